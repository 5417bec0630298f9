"""What a route uses up. Each file has its columns of the label and of the vehicle type, and four functions.

`describe` fills the vehicle's columns. One is named `uses_` and the resource, and those for prices end in `_cost` or
`_weight`.

`begin` makes the label of a departure or a return, `extend` carries a label
over one leg, and `join` gives the cost of a whole route from the labels on both sides of a leg, or infinity.
"""
