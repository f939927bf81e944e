//! Lot statistics and comparisons, from run records alone.
