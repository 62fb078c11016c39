//! A portfolio with the table it came from, and the cache that spares a refit from reading either again.

use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use crate::error::Result;
use crate::input::roles::{ByRole, Role};
use crate::input::{Origin, Request, Table, read_factor, read_portfolio};
use crate::panel::{Factor, Portfolio};
use crate::progress::{Progress, locked};
use crate::spec::options::Setup;
use crate::text::fold;

pub struct Dataset {
    pub table: Arc<Table>,
    pub portfolio: Portfolio,
    /// The column that played each role, named or guessed.
    pub columns: ByRole<Option<String>>,
    listing: Option<Arc<Table>>,
    request: Request,
    /// Columns read later, to group or filter by.
    extra: Mutex<Vec<Arc<Factor>>>,
}

impl Dataset {
    /// Lends any column of the table, row for row with the portfolio.
    pub fn with_factor<T>(&self, column: &str, work: impl FnOnce(&Factor) -> T) -> Result<T> {
        if let Some(factor) = self.portfolio.factors_named(column).next() {
            return Ok(work(factor));
        }
        let known = locked(&self.extra).iter().find(|factor| fold(&factor.name) == fold(column)).cloned();
        let factor = match known {
            Some(factor) => factor,
            None => {
                let factor =
                    Arc::new(read_factor(&self.table, column, &self.portfolio.source_rows, self.request.decimal)?);
                locked(&self.extra).push(factor.clone());
                factor
            }
        };
        Ok(work(&factor))
    }

    /// The model's own factors, and then every other column without a role.
    pub fn grouping_columns(&self) -> Vec<String> {
        let has_role = |column: &String| Role::ALL.iter().any(|&role| self.columns[role].as_ref() == Some(column));
        let mut columns = self.model_columns();
        let others: Vec<String> = self
            .table
            .columns
            .iter()
            .filter(|column| !has_role(column) && !columns.contains(column))
            .cloned()
            .collect();
        columns.extend(others);
        columns
    }

    pub fn model_columns(&self) -> Vec<String> {
        let mut columns: Vec<String> = Vec::new();
        for factor in &self.portfolio.factors {
            if !columns.contains(&factor.name) {
                columns.push(factor.name.clone());
            }
        }
        columns
    }
}

#[derive(PartialEq)]
struct TableKey {
    origin: Origin,
    sheet: Option<String>,
    /// A file that was mended since must be read again.
    modified: Option<SystemTime>,
}

struct OpenTable {
    key: TableKey,
    table: Arc<Table>,
}

#[derive(Default)]
pub struct Files {
    keeps_columns: bool,
    /// The policy table and the claim listing.
    tables: Mutex<[Option<OpenTable>; 2]>,
    dataset: Mutex<Option<Arc<Dataset>>>,
}

impl Files {
    /// For a session of many fits.
    pub fn keeping_columns() -> Self {
        Self { keeps_columns: true, ..Self::default() }
    }

    pub fn policy_table(&self, setup: &Setup, progress: &Progress) -> Result<Arc<Table>> {
        self.table(0, setup.origin.clone(), &setup.options.sheet, progress)
    }

    fn table(&self, slot: usize, origin: Origin, sheet: &Option<String>, progress: &Progress) -> Result<Arc<Table>> {
        let modified = origin
            .path()
            .and_then(|path| path.metadata().ok().filter(|about| about.is_file() || about.is_dir())?.modified().ok());
        let key = TableKey { origin, sheet: sheet.clone(), modified };
        // Held while reading: standard input can be read only once.
        let mut tables = locked(&self.tables);
        if let Some(open) = tables[slot].as_ref().filter(|open| open.key == key) {
            return Ok(open.table.clone());
        }
        let table = Table::open(&key.origin, sheet.as_deref(), progress)?;
        let table = Arc::new(if self.keeps_columns { table.keeping_columns() } else { table });
        tables[slot] = Some(OpenTable { key, table: table.clone() });
        Ok(table)
    }

    pub fn dataset(&self, setup: &Setup, request: Request, progress: &Progress) -> Result<Arc<Dataset>> {
        let table = self.policy_table(setup, progress)?;
        let open_listing = |path| self.table(1, Origin::from_argument(path), &setup.options.claims_sheet, progress);
        let listing = setup.options.claims.clone().map(open_listing).transpose()?;
        let same = |known: &Arc<Dataset>| {
            Arc::ptr_eq(&known.table, &table)
                && known.listing.as_ref().map(Arc::as_ptr) == listing.as_ref().map(Arc::as_ptr)
                && known.request == request
        };
        if let Some(known) = locked(&self.dataset).clone().filter(same) {
            return Ok(known);
        }
        let (portfolio, columns) = read_portfolio(&table, listing.as_deref(), &request, progress)?;
        let dataset = Arc::new(Dataset { table, portfolio, columns, listing, request, extra: Mutex::default() });
        *locked(&self.dataset) = Some(dataset.clone());
        Ok(dataset)
    }
}
