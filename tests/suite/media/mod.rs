//! Cameras and calls, as movies and sound.
