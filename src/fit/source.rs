//! A panel with the extracts it came from.

use std::sync::{Arc, Mutex};

use enum_map::EnumMap;
use strum::VariantArray;

use crate::error::Result;
use crate::input::reconciliation::{InputFile, Reconciliation, RejectedRows};
use crate::input::roles::{ByRole, Role, names_no_column};
use crate::input::{
    CoverGap, Extract, ReadPanel, Request, UnusedColumn, read_as_typed, read_factor, read_numbers, read_panel,
    unused_columns,
};
use crate::panel::{Factor, Holdout, Panel};
use crate::progress::{Progress, locked};
use crate::text::normalised;

pub struct Source {
    /// The one that the panel's rows are of.
    pub extract: Arc<Extract>,
    pub panel: Arc<Panel>,
    /// The column that played each role, named or guessed.
    pub columns: ByRole<Option<String>>,
    /// Where the policies of the last period are priced, in a book with cover dates.
    pub cover_gap: Option<CoverGap>,
    pub reconciliation: Reconciliation,
    /// Whether the periods or the cover were read from dates.
    pub has_dates: bool,
    with_roles: EnumMap<InputFile, Vec<usize>>,
    /// The policy extract before any later terms were added to it.
    as_shaped: Arc<Extract>,
    listing: Option<Arc<Extract>>,
    request: Request,
    /// Columns read later, to group or filter by.
    other_factors: Mutex<Vec<Arc<Factor>>>,
    without_holdout: Mutex<Option<Arc<Source>>>,
}

impl Source {
    /// Lends any column of the extract, row for row with the panel.
    pub fn with_factor<T>(&self, column: &str, work: impl FnOnce(&Factor) -> T) -> Result<T> {
        match self.panel.factors_named(column).next() {
            Some(factor) => Ok(work(factor)),
            None => Ok(work(&*self.other_factor(column)?)),
        }
    }

    /// Any column, row for row with the panel's rated rows.
    pub fn rated_factor(&self, column: &str) -> Result<Factor> {
        let rated_rows = self.panel.rated_rows();
        match rated_rows.factors_named(column).next() {
            Some(factor) => Ok(factor.clone()),
            None => read_factor(&self.extract, column, &rated_rows.source_rows, self.request.decimal),
        }
    }

    /// A column as it was typed, at these rows of the panel.
    pub fn as_typed(&self, column: &str, rows: impl Iterator<Item = usize>) -> Result<Factor> {
        let rows: Vec<u32> = rows.map(|row| self.panel.source_rows[row]).collect();
        self.cells(column, &rows)
    }

    /// The same at these rows of the extract.
    pub fn cells(&self, column: &str, rows: &[u32]) -> Result<Factor> {
        read_as_typed(&self.extract, column, rows, self.request.decimal)
    }

    /// A column at these rows of the extract, with NaN for an empty cell and infinity for text.
    pub fn numbers(&self, column: usize, rows: &[u32]) -> Result<Vec<f64>> {
        read_numbers(&self.extract, column, rows, self.request.decimal)
    }

    pub fn has_period_column(&self) -> bool {
        self.columns[Role::Period].as_deref().is_some_and(|name| !names_no_column(name))
    }

    /// The policy extract, and then the listing if there is one.
    pub fn files(&self) -> impl Iterator<Item = (InputFile, &Extract)> {
        let listing = self.listing.as_deref().map(|listing| (InputFile::Claims, listing));
        [(InputFile::Policies, &*self.extract)].into_iter().chain(listing)
    }

    pub fn rejected_rows(&self) -> Result<Vec<RejectedRows>> {
        self.files().map(|(file, extract)| RejectedRows::of(&self.reconciliation, file, extract)).collect()
    }

    /// Those that look like money, counts or dates. A column that cannot be decoded looks like none of them.
    pub fn unused_columns(&self) -> Vec<(InputFile, UnusedColumn)> {
        let of_file = |(file, extract): (InputFile, &Extract)| {
            let columns = unused_columns(extract, &self.request, &self.with_roles[file]).unwrap_or_default();
            columns.into_iter().map(move |column| (file, column))
        };
        self.files().flat_map(of_file).collect()
    }

    /// Read again if that changes with the holdout, as the money of a trend and the date of a valuation do.
    pub fn for_holdout(
        self: &Arc<Self>,
        holdout: &Holdout,
        lists_renewals: bool,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let own = &self.request;
        let request = Request { holdout: own.holdout.as_ref().map(|_| holdout.clone()), lists_renewals, ..own.clone() };
        if request == *own {
            return Ok(self.clone());
        }
        let is_whole = *holdout == Holdout::None && !lists_renewals;
        if let Some(whole) = locked(&self.without_holdout).clone().filter(|_| is_whole) {
            return Ok(whole);
        }
        let source = Self::read(self.as_shaped.clone(), self.listing.clone(), request, progress)?;
        if is_whole {
            *locked(&self.without_holdout) = Some(source.clone());
        }
        Ok(source)
    }

    /// With every period as it stands on the book's date. A holdout's own source has the earlier ones as they stood.
    pub fn as_it_stands(self: &Arc<Self>, progress: &Progress) -> Result<Arc<Self>> {
        let is_cut_short = self.panel.valuation.as_ref().is_some_and(|valuation| valuation.history_as_of.is_some());
        if is_cut_short { self.for_holdout(&Holdout::None, false, progress) } else { Ok(self.clone()) }
    }

    pub(super) fn read(
        as_shaped: Arc<Extract>,
        listing: Option<Arc<Extract>>,
        request: Request,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let ReadPanel { panel, columns, extract, cover_gap, reconciliation, with_roles, has_dates } =
            read_panel(&as_shaped, listing.as_deref(), &request, progress)?;
        Ok(Arc::new(Self {
            extract,
            cover_gap,
            reconciliation,
            has_dates,
            with_roles,
            as_shaped,
            panel: Arc::new(panel),
            columns,
            listing,
            request,
            other_factors: Mutex::default(),
            without_holdout: Mutex::default(),
        }))
    }

    fn other_factor(&self, column: &str) -> Result<Arc<Factor>> {
        let is_wanted = |factor: &&Arc<Factor>| normalised(&factor.name) == normalised(column);
        if let Some(factor) = locked(&self.other_factors).iter().find(is_wanted) {
            return Ok(factor.clone());
        }
        let factor = Arc::new(read_factor(&self.extract, column, &self.panel.source_rows, self.request.decimal)?);
        locked(&self.other_factors).push(factor.clone());
        Ok(factor)
    }

    /// The model's own factors, and then every other column without a role.
    pub fn grouping_columns(&self) -> Vec<String> {
        let has_role = |column: &String| Role::VARIANTS.iter().any(|&role| self.columns[role].as_ref() == Some(column));
        let modelled = self.model_columns();
        let others = self.extract.columns.iter().filter(|column| !has_role(column) && !modelled.contains(column));
        modelled.iter().chain(others).cloned().collect()
    }

    pub fn model_columns(&self) -> Vec<String> {
        let mut columns: Vec<String> = Vec::new();
        for factor in &self.panel.factors {
            if !columns.contains(&factor.name) {
                columns.push(factor.name.clone());
            }
        }
        columns
    }

    pub(super) fn was_read_from(
        &self,
        extract: &Arc<Extract>,
        listing: Option<&Arc<Extract>>,
        request: &Request,
    ) -> bool {
        Arc::ptr_eq(&self.as_shaped, extract)
            && self.listing.as_ref().map(Arc::as_ptr) == listing.map(Arc::as_ptr)
            && self.request == *request
    }
}
