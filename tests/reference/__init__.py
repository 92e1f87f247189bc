"""Plain computations from the definitions, for the tests and for confirming the shipped tables.

They share no code with the models. Those that the audit of the papers needs are installed with it, in
`proofs_check.reference`.
"""
