//! Programs written for tshark, run on dissect.
