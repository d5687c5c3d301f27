//! What the report says first, its other forms, and `diff`.
