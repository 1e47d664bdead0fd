"""How a close measures a group: its state, its new facts and the curves go in, measurement events come out.

Amounts are in minor units. They are floats while cash flows are valued, and whole numbers once posted.
A *day* is a date's ordinal. An *instant* is a midnight: a day starts at its ordinal, and ends at the next.
"""
