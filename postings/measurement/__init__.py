"""What the measurement models share. A group's state, new facts and curves go in, and measurement events come out.

`seam` says what a model is given and gives back, and `running` runs one. The rest are parts that a model may use.
Amounts are in minor units. They are floats while cash flows are valued, and whole numbers once posted.
"""
