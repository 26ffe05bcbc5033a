//! Sources, readers and case series.

mod error;
mod file;
mod options;
mod pinned;
mod read;
mod series;
mod table;

pub use error::DataError;
pub use file::read_bytes;
pub use options::ReadOptions;
pub use pinned::{Obtained, Pin, Places, obtain, sha256_hex};
pub use read::read_cases;
pub use series::{CaseSeries, Measure};
pub use table::{TableColumn, table_csv};
