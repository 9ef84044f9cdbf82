__version__ = "1.3.0"  #: The version of cecdpop.
