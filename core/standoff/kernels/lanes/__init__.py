"""Eight rows of a batch at once, for convex shapes whose cores are apart.

GJK's steps wait on one another and its branches cannot be guessed, but eight rows fill both gaps.
Each function here does for every lane what its namesake in `convex` does, to the bit, and the
reasons are given there. A row that needs anything rare is left to `convex`.

The two are written apart because one row, taken through these masks, is up to a tenth slower.
"""
