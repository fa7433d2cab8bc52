"""Tables as laboratories and field staff save them."""
