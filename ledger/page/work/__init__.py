"""The pages where people work. A view draws the forms, and an action, run as a job, does what one was sent for."""
