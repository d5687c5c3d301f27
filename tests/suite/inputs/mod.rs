//! Capture files, wrappings, text logs and modems.
