//! Loads EGL at run time.
