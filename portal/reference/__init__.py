"""The LEI register and its relationships, trading venues and ECB rates."""
