//! What the tests of every folder share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use proptest::test_runner::{Config, RngSeed};
use tempfile::TempDir;

use crate::credibility::Model;
use crate::error::Result;
use crate::evaluate::review::Review;
use crate::fit::files::Files;
use crate::input::Origin;
use crate::keyword::Keyword;
use crate::panel::notice::{Code, Notice};
use crate::pricing::prices::{PriceOptions, Prices};
use crate::progress::Progress;
use crate::report::focus::Preference;
use crate::report::views::book::simulated;
use crate::report::writers::export;
use crate::report::writers::json;
use crate::simulate::book::Simulation;
use crate::simulate::truth::TrueModel;
use crate::spec::declaration::Declaration;
use crate::spec::value::Syntax;
use crate::spec::{DECLARATIONS, Options, Spec};
use crate::store::loading;

/// The terms of the simulated book's true tariff.
pub const TRUE_TERMS: &str = "factors = ['region', 'vehicle', 'driver_age', 'log(vehicle_value)']\n";

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, relative: f64) {
    assert!((actual - expected).abs() <= relative * expected.abs(), "{actual} is not within {relative} of {expected}");
}

#[track_caller]
pub fn assert_says<T>(result: Result<T>, phrases: &[&str]) {
    let Err(error) = result else { panic!("expected an error with {phrases:?}") };
    for phrase in phrases {
        assert!(error.to_string().contains(phrase), "{phrase:?} is not in: {error}");
    }
}

#[track_caller]
pub fn notice(notices: &[Notice], code: Code) -> &Notice {
    notices.iter().find(|notice| notice.code == code).unwrap_or_else(|| panic!("no {code:?} in {notices:#?}"))
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

pub fn options(toml: &str) -> Options {
    toml::from_str(toml).unwrap()
}

/// For each declared option, options in which it alone is chosen.
pub fn each_option_alone() -> Vec<(&'static Declaration, Options)> {
    let chosen_alone = |declaration| {
        let mut options = Options::default();
        let value = options.value_mut(declaration);
        let samples = match value.syntax() {
            Syntax::OneOf(words) | Syntax::SomeOf(words) => words,
            _ => vec!["1", "a=b", "07-01", "loss:a=1", "5%", "auto"],
        };
        assert!(samples.iter().any(|sample| value.set_line(sample).is_ok()), "no sample suits {declaration:?}");
        (declaration, options)
    };
    DECLARATIONS.iter().map(chosen_alone).collect()
}

/// A folder that lasts as long as a test.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, bytes).unwrap();
        path
    }
}

pub fn spec(path: PathBuf, toml: &str) -> Spec {
    Spec::new(Origin::Path(path), options(toml))
}

pub fn fit_spec(spec: &Spec) -> Result<Arc<Review>> {
    Review::complete(spec, &Files::default(), &Progress::default(), &|_| ()).map(Arc::new)
}

pub fn fit(bytes: impl AsRef<[u8]>, toml: &str) -> Result<Arc<Review>> {
    fit_spec(&spec(Folder::new().write("book.csv", bytes), toml))
}

pub fn as_json(review: &Review) -> serde_json::Value {
    json::fit(review, Preference::default(), None)
}

/// The model that draws claims as this one assumes them.
pub fn true_model(model: Model) -> TrueModel {
    TrueModel::named(model.name()).unwrap()
}

/// The model that is right for claims drawn from this one.
pub fn model_to_fit(truth: TrueModel) -> Model {
    truth.name().parse().unwrap()
}

/// A book with enough claims for a few hundred policies to say something.
pub fn small_book(policies: usize, seed: u64) -> Simulation {
    Simulation { policies, periods: 5, seed, frequency: 0.5, regions: 4, ..Simulation::default() }
}

pub fn csv_of(simulation: &Simulation) -> String {
    let progress = Progress::default();
    let mut bytes = Vec::new();
    export::write_csv(
        &simulated::table(simulation.clone(), simulation.rows(&progress).unwrap()),
        &mut bytes,
        &progress,
    )
    .unwrap();
    String::from_utf8(bytes).unwrap()
}

/// The simulated book keeps its columns at these places.
pub mod at {
    pub const POLICY: usize = 0;
    pub const YEAR: usize = 1;
    pub const EXPOSURE: usize = 2;
    pub const REGION: usize = 3;
    pub const AGE: usize = 5;
    pub const VALUE: usize = 6;
    pub const COUNT: usize = 8;
    pub const AMOUNT: usize = 9;
}

/// A CSV without quotes, with each row changed; a row left without fields is dropped.
pub fn edited(csv: &str, mut edit: impl FnMut(&mut Vec<String>)) -> String {
    let mut lines = csv.lines();
    let header = lines.next().unwrap().to_owned();
    let rows = lines.map(|line| {
        let mut fields = line.split(',').map(String::from).collect();
        edit(&mut fields);
        fields.join(",")
    });
    [header].into_iter().chain(rows.filter(|row| !row.is_empty())).collect::<Vec<_>>().join("\n") + "\n"
}

pub fn scale(field: &mut String, by: f64) {
    *field = (field.parse::<f64>().unwrap() * by).to_string();
}

pub fn prices(review: &Review, model: Model) -> Prices {
    Prices::new(review.book.clone(), &PriceOptions::of(model), &Progress::default()).unwrap()
}

pub fn premiums(review: &Review, model: Model) -> Vec<f64> {
    prices(review, model).losses.premiums.clone()
}

#[track_caller]
pub fn assert_all_close(actual: &[f64], expected: &[f64], relative: f64) {
    assert_eq!(actual.len(), expected.len());
    actual.iter().zip(expected).for_each(|(&actual, &expected)| assert_close(actual, expected, relative));
}

/// Prices `data` with a saved model.
pub fn rate(model: &Path, data: &Path, toml: &str) -> Result<Arc<Review>> {
    let book = loading::load(model, &spec(data.into(), toml), &Files::default(), &Progress::default())?;
    Ok(Arc::new(Review::unvalidated(book)))
}

/// Whether two fits learnt the same, to the last bit.
pub fn have_one_plan(review: &Review, other: &Review) -> bool {
    let [plan, other] = [review, other].map(|review| review.book.plan());
    plan.tariff == other.tariff && plan.saved_models() == other.saved_models()
}
