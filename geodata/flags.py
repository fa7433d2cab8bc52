"""How people and programs write yes and no, in small letters. It needs no library."""

YES = frozenset({"1", "1.0", "true", "t", "yes", "y", "x"})
NO = frozenset({"0", "0.0", "false", "f", "no", "n"})
