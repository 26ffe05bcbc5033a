//! Sources, readers and case series.
