"""Names an author's slips, by class and method.

What cannot be right is refused. What may be meant is a suspicion, which is told if the run fails.
"""
