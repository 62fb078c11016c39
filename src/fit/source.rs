//! A panel with the extracts it came from.

use std::sync::{Arc, Mutex};

use enum_map::EnumMap;
use strum::VariantArray;

use crate::error::Result;
use crate::input::reconciliation::{InputFile, Reconciliation};
use crate::input::roles::{ByRole, Role, names_no_column};
use crate::input::{
    ColumnHold, CoverGap, DecimalMark, Extract, PerilRows, ReadPanel, Request, UnusedColumn, read_as_typed,
    read_factor, read_numbers, read_panel, unused_columns,
};
use crate::panel::notice::Notice;
use crate::panel::total::Alignment;
use crate::panel::{Factor, Holdout, Panel};
use crate::progress::{Progress, locked};
use crate::spec::Options;
use crate::text::normalised;

pub struct Source {
    /// The one that the panel's rows are of.
    pub extract: Arc<Extract>,
    pub panel: Arc<Panel>,
    /// The column that played each role, named or guessed.
    pub columns: ByRole<Option<String>>,
    /// Where the policies of the last period are priced, in a book with cover dates.
    pub cover_gap: Option<CoverGap>,
    /// Whether the periods or the cover were read from dates.
    pub has_dates: bool,
    pub provenance: Provenance,
    decimal: Option<DecimalMark>,
    /// Columns read later, to group or filter by.
    other_factors: Mutex<Vec<Arc<Factor>>>,
}

pub enum Provenance {
    Files(Box<Reading>),
    /// The panel is the total of these.
    Perils(PerilSources),
}

/// How a panel was read, and how it ties to its files.
pub struct Reading {
    pub reconciliation: Reconciliation,
    pub request: Request,
    with_roles: EnumMap<InputFile, Vec<usize>>,
    /// The policy extract before any later terms were added to it.
    as_shaped: Arc<Extract>,
    listing: Option<Arc<Extract>>,
    without_holdout: Mutex<Option<Arc<Source>>>,
}

pub struct PerilSources {
    /// They are in the order in which they are shown.
    pub each: Vec<PerilSource>,
    /// There is one for each peril. `None` if it is not in the total.
    pub alignments: Vec<Option<Arc<Alignment>>>,
    /// They tell on how the files were shared out among them.
    pub notices: Vec<Notice>,
    /// The data has no row of these perils.
    pub absent: Vec<String>,
}

#[derive(Clone)]
pub struct PerilSource {
    pub name: String,
    /// They describe the peril as a book by itself.
    pub options: Options,
    pub source: Arc<Source>,
    /// Perils of one group read the same cells of premium.
    pub premium_group: usize,
}

impl Source {
    /// `leading` is the source of the peril that covers most.
    pub(super) fn of_total(extract: Arc<Extract>, panel: Panel, leading: &Self, perils: PerilSources) -> Arc<Self> {
        Arc::new(Self {
            extract,
            panel: Arc::new(panel),
            columns: leading.columns.clone(),
            cover_gap: leading.cover_gap,
            has_dates: leading.has_dates,
            provenance: Provenance::Perils(perils),
            decimal: leading.decimal,
            other_factors: Mutex::default(),
        })
    }

    /// `None` for a total.
    pub fn reading(&self) -> Option<&Reading> {
        if let Provenance::Files(reading) = &self.provenance { Some(reading) } else { None }
    }

    /// Empty unless it is a total.
    pub fn perils(&self) -> &[PerilSource] {
        if let Provenance::Perils(perils) = &self.provenance { &perils.each } else { &[] }
    }

    /// Which rows of the files it is of, where they hold other perils too.
    pub fn peril_rows(&self) -> Option<&PerilRows> {
        self.reading()?.request.peril.as_ref()
    }

    /// While they last, reading these files again decodes no column twice.
    pub fn hold_columns(&self) -> Vec<ColumnHold> {
        let extracts =
            self.reading().into_iter().flat_map(|reading| [&reading.as_shaped].into_iter().chain(&reading.listing));
        extracts.map(Extract::hold_columns).collect()
    }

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
            None => read_factor(&self.extract, column, &rated_rows.source_rows, self.decimal),
        }
    }

    /// A column as it was typed, at these rows of the panel.
    pub fn as_typed(&self, column: &str, rows: impl Iterator<Item = usize>) -> Result<Factor> {
        let rows: Vec<u32> = rows.map(|row| self.panel.source_rows[row]).collect();
        self.cells(column, &rows)
    }

    /// The same at these rows of the extract.
    pub fn cells(&self, column: &str, rows: &[u32]) -> Result<Factor> {
        read_as_typed(&self.extract, column, rows, self.decimal)
    }

    /// A column at these rows of the extract, with NaN for an empty cell and infinity for text.
    pub fn numbers(&self, column: usize, rows: &[u32]) -> Result<Vec<f64>> {
        read_numbers(&self.extract, column, rows, self.decimal)
    }

    pub fn has_period_column(&self) -> bool {
        self.columns[Role::Period].as_deref().is_some_and(|name| !names_no_column(name))
    }

    /// Periods come from a column of them, or from cover dates.
    pub fn has_periods(&self) -> bool {
        self.has_period_column() || self.has_dates
    }

    /// The policy extract, and then the listing if there is one.
    pub fn files(&self) -> impl Iterator<Item = (InputFile, &Extract)> {
        let listing = self.reading().and_then(|reading| Some((InputFile::Claims, reading.listing.as_deref()?)));
        [(InputFile::Policies, &*self.extract)].into_iter().chain(listing)
    }

    /// Gives the unused columns that look like money, counts or dates. A column that cannot be decoded looks like none
    /// of them.
    pub fn unused_columns(&self) -> Vec<(InputFile, UnusedColumn)> {
        let Some(reading) = self.reading() else { return Vec::new() };
        let of_file = |(file, extract): (InputFile, &Extract)| {
            let columns = unused_columns(extract, &reading.request, &reading.with_roles[file]).unwrap_or_default();
            columns.into_iter().map(move |column| (file, column))
        };
        self.files().flat_map(of_file).collect()
    }

    /// Read again if that changes with the holdout, as the money of a trend and the date of a valuation do. It then
    /// shares what it can with `like`. A total stays as it is: each of its perils must be asked.
    pub fn for_holdout(
        self: &Arc<Self>,
        holdout: &Holdout,
        lists_renewals: bool,
        like: Option<&Panel>,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let Some(reading) = self.reading() else { return Ok(self.clone()) };
        let own = &reading.request;
        let request = Request { holdout: own.holdout.as_ref().map(|_| holdout.clone()), lists_renewals, ..own.clone() };
        if request == *own {
            return Ok(self.clone());
        }
        let is_whole = *holdout == Holdout::None && !lists_renewals;
        if let Some(whole) = locked(&reading.without_holdout).clone().filter(|_| is_whole) {
            return Ok(whole);
        }
        let source = Self::read(reading.as_shaped.clone(), reading.listing.clone(), request, like, progress)?;
        if is_whole {
            *locked(&reading.without_holdout) = Some(source.clone());
        }
        Ok(source)
    }

    /// Gives every period as it stands on the book's date. A holdout's own source has the earlier ones as they stood.
    pub fn as_it_stands(self: &Arc<Self>, progress: &Progress) -> Result<Arc<Self>> {
        let is_cut_short = self.panel.valuation.as_ref().is_some_and(|valuation| valuation.history_as_of.is_some());
        if is_cut_short { self.for_holdout(&Holdout::None, false, None, progress) } else { Ok(self.clone()) }
    }

    pub(super) fn read(
        as_shaped: Arc<Extract>,
        listing: Option<Arc<Extract>>,
        request: Request,
        like: Option<&Panel>,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let ReadPanel { panel, columns, extract, cover_gap, reconciliation, with_roles, has_dates } =
            read_panel(&as_shaped, listing.as_deref(), &request, like, progress)?;
        let decimal = request.decimal;
        let reading =
            Reading { reconciliation, request, with_roles, as_shaped, listing, without_holdout: Mutex::default() };
        Ok(Arc::new(Self {
            extract,
            panel: Arc::new(panel),
            columns,
            cover_gap,
            has_dates,
            provenance: Provenance::Files(Box::new(reading)),
            decimal,
            other_factors: Mutex::default(),
        }))
    }

    fn other_factor(&self, column: &str) -> Result<Arc<Factor>> {
        let is_wanted = |factor: &&Arc<Factor>| normalised(&factor.name) == normalised(column);
        if let Some(factor) = locked(&self.other_factors).iter().find(is_wanted) {
            return Ok(factor.clone());
        }
        let factor = Arc::new(read_factor(&self.extract, column, &self.panel.source_rows, self.decimal)?);
        locked(&self.other_factors).push(factor.clone());
        Ok(factor)
    }

    fn gives_a_role_to(&self, column: &str) -> bool {
        let names_the_peril = self.peril_rows().is_some_and(|rows| normalised(&rows.column) == normalised(column));
        names_the_peril
            || Role::VARIANTS.iter().any(|&role| self.columns[role].as_deref() == Some(column))
            || self.perils().iter().any(|peril| peril.source.gives_a_role_to(column))
    }

    /// The model's own factors, and then every other column without a role.
    pub fn grouping_columns(&self) -> Vec<String> {
        let modelled = self.model_columns();
        let others =
            self.extract.columns.iter().filter(|column| !self.gives_a_role_to(column) && !modelled.contains(column));
        modelled.iter().chain(others).cloned().collect()
    }

    /// A total has the columns of all its perils.
    pub fn model_columns(&self) -> Vec<String> {
        let of_perils = self.perils().iter().flat_map(|peril| &peril.source.panel.factors);
        let mut columns: Vec<String> = Vec::new();
        for factor in of_perils.chain(&self.panel.factors) {
            if !columns.contains(&factor.name) && self.extract.columns.contains(&factor.name) {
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
        self.reading().is_some_and(|reading| {
            Arc::ptr_eq(&reading.as_shaped, extract)
                && reading.listing.as_ref().map(Arc::as_ptr) == listing.map(Arc::as_ptr)
                && reading.request == *request
        })
    }
}
