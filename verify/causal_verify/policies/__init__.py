"""OPTINTER and its rivals: rules that choose the next experiment."""
