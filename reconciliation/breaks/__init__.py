"""The fields in which two reports differ, as their firms are told of them."""
