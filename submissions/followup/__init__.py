"""What a firm has still to do, and who is doing it: rejections until they are settled, and owners and notes."""
