//! All that can be said about an option, apart from its value.

use crate::phrase::Phrase;

/// The parts of the help, in their order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Heading {
    Columns,
    Valuation,
    Model,
    Premiums,
    Renewal,
    Reading,
}

impl Heading {
    pub fn title(self) -> &'static str {
        match self {
            Self::Columns => "Columns (guessed from their names unless given)",
            Self::Valuation => "A book that is not final",
            Self::Model => "Model",
            Self::Premiums => "Premiums",
            Self::Renewal => "Renewal terms",
            Self::Reading => "Reading the data",
        }
    }
}

/// An option on the command line.
#[derive(Debug, Clone, Copy)]
pub struct Flag {
    pub heading: Heading,
    /// Under a heading, the lowest comes first.
    pub position: u16,
    pub value_name: &'static str,
    pub help: &'static str,
}

/// An option in Setup's list.
#[derive(Debug, Clone, Copy)]
pub struct SetupField {
    /// The lowest first.
    pub position: u16,
    pub label: &'static str,
    pub hint: &'static str,
}

/// What is done to a column in Setup to set an option.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ColumnChoice {
    Role,
    BaseLevel,
    /// Setup is stepped through the perils, and shows the columns and options of each.
    ForEachPeril,
}

/// The numbers that an option may take.
#[derive(Debug, Clone, Copy)]
pub struct NumberRule {
    pub admits: fn(f64) -> bool,
    pub complaint: fn() -> Phrase,
}

/// What becomes of an option when a model is saved, and loaded again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SavedFate {
    /// It is saved, and a flag overrides it.
    Carried,
    /// The fit depends on it, so the saved value stands.
    Fitted,
    /// It is a matter of one run, and is not saved.
    Dropped,
}

/// What an option cannot act without.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Listing,
    ListingOfPeriods,
    Worksheet,
    ListingWorksheet,
    Dates,
    CoverDates,
    TodaysPremium,
    ClaimSizes,
    /// A listing, a renewal or repeats to count once.
    Units,
    /// A command that writes prices.
    Prices,
    /// A period that lies beyond the data, and is priced.
    NextPeriod,
    /// Cover dates, or a next period.
    RenewalList,
    /// Several models, to be compared.
    Comparison,
    /// A holdout that is scored or priced.
    Evidence,
    /// The model that is a no-claims scale.
    Scale,
}

/// Another way to type one of an option's words after its flag.
#[derive(Debug, Clone, Copy)]
pub struct Alias {
    pub typed: &'static str,
    pub word: &'static str,
}

#[derive(Debug, Clone, Copy)]
pub struct Declaration {
    /// Its key in analysis files and saved models, and the name of its flag.
    pub key: &'static str,
    pub flag: Flag,
    pub field: Option<SetupField>,
    pub column_choice: Option<ColumnChoice>,
    /// What holds unless it is chosen, as the help states it.
    pub default: Option<&'static str>,
    short_default: Option<&'static str>,
    pub bounds: Option<NumberRule>,
    pub aliases: &'static [Alias],
    /// The key of the option without which Setup does not offer this one.
    pub parent: Option<&'static str>,
    /// Whether Setup offers it only for a book that is not final.
    pub is_fine_point: bool,
    /// If Setup shows it unasked: the options of which one must be chosen for that, or none.
    pub prominent_with: Option<&'static [&'static str]>,
    /// Whether an analysis file may give its text as a bare number.
    pub takes_bare_number: bool,
    /// Whether Setup must read the columns again after it is set.
    pub affects_columns: bool,
    /// Whether Setup offers the claim listing's columns for it.
    pub names_listing_column: bool,
    /// Whether it holds for every peril alike, so that no peril's table may set it.
    pub is_book_wide: bool,
    pub saved_fate: SavedFate,
    pub needs: &'static [Need],
}

impl Declaration {
    pub const fn new(key: &'static str, flag: Flag) -> Self {
        Self {
            key,
            flag,
            field: None,
            column_choice: None,
            default: None,
            short_default: None,
            bounds: None,
            aliases: &[],
            parent: None,
            is_fine_point: false,
            prominent_with: None,
            takes_bare_number: false,
            affects_columns: false,
            names_listing_column: false,
            is_book_wide: false,
            saved_fate: SavedFate::Carried,
            needs: &[],
        }
    }

    pub const fn field(self, position: u16, label: &'static str, hint: &'static str) -> Self {
        Self { field: Some(SetupField { position, label, hint }), ..self }
    }

    pub const fn on_column(self, choice: ColumnChoice) -> Self {
        Self { column_choice: Some(choice), ..self }
    }

    pub const fn by_default(self, default: &'static str) -> Self {
        Self { default: Some(default), ..self }
    }

    /// For a default that the help leaves out, or words at more length than Setup has room for.
    pub const fn shown_unset_as(self, words: &'static str) -> Self {
        Self { short_default: Some(words), ..self }
    }

    pub const fn bounded(self, admits: fn(f64) -> bool, complaint: fn() -> Phrase) -> Self {
        Self { bounds: Some(NumberRule { admits, complaint }), ..self }
    }

    pub const fn also_typed(self, aliases: &'static [Alias]) -> Self {
        Self { aliases, ..self }
    }

    pub const fn part_of(self, parent: &'static str) -> Self {
        Self { parent: Some(parent), ..self }
    }

    pub const fn when_saved(self, saved_fate: SavedFate) -> Self {
        Self { saved_fate, ..self }
    }

    pub const fn needing(self, needs: &'static [Need]) -> Self {
        Self { needs, ..self }
    }

    pub const fn book_wide(self) -> Self {
        Self { is_book_wide: true, ..self }
    }

    pub const fn prominent_with(self, any_of: &'static [&'static str]) -> Self {
        Self { prominent_with: Some(any_of), ..self }
    }

    pub const fn once_valued(self) -> Self {
        Self { is_fine_point: true, ..self }
    }

    /// The option that its label in Setup refers back to, as "its amount" does to the claim listing.
    pub fn listed_under(&self) -> Option<&'static str> {
        self.parent.filter(|_| self.field.is_some_and(|field| field.label.starts_with("its ")))
    }

    pub const fn or_bare_number(self) -> Self {
        Self { takes_bare_number: true, ..self }
    }

    pub const fn affecting_columns(self) -> Self {
        Self { affects_columns: true, ..self }
    }

    pub const fn naming_a_listing_column(self) -> Self {
        Self { names_listing_column: true, ..self.part_of("claims") }
    }

    pub fn help(&self) -> String {
        match self.default {
            Some(default) => format!("{} [default: {default}]", self.flag.help),
            None => self.flag.help.to_owned(),
        }
    }

    /// What Setup shows while the option is not chosen.
    pub fn unset_text(&self) -> &'static str {
        self.short_default.or(self.default).unwrap_or("none")
    }
}
