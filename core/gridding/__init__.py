"""What all gridders share: their input, its preparation, their contracts and cross-validation."""
