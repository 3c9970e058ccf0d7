"""Every connected chordal graph up to a size: the bound, and a policy on each."""
