"""The compiled hot loops. They take and fill plain arrays, and run without the GIL.

They keep to scalar loops: slice assignments and NumPy's sorts each cost seconds to compile.
"""
