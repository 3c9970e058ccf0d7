"""The checkable claims of Eberhardt (2008), each with a computed verdict."""
