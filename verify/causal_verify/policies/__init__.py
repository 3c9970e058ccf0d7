"""A policy, such as OPTINTER or one of its rivals, is a rule that chooses the next experiment."""
