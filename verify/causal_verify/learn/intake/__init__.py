"""This package reads tables as laboratories save them.

``sources`` opens a file or an object, and ``grid`` or ``frames`` makes a sheet of it. ``tidying``
takes out what is no sample, ``doubts`` stops at what could be misread, and ``labels`` says which
variables each row had as targets.
"""
