from tests.editable_case import draft, editable

__all__ = ["draft", "editable"]
