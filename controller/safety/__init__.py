"""What keeps the house warm and the equipment whole when planning cannot."""
