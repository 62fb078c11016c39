//! `monitor --format json`. Scripts depend on these keys: add to them, and never rename one.

use serde_json::{Value, json};

use super::json::object;
use crate::explain::monitoring::{FactorShift, Mix, Monitoring, Part, Ratio};
use crate::fit::book::FittedBook;
use crate::report::views::evidence::monitoring::headline;

const FORMAT_VERSION: u32 = 1;

fn ratio(ratio: &Ratio) -> Value {
    json!({"estimate": ratio.estimate(), "low": ratio.low, "high": ratio.high, "actual": ratio.actual, "expected": ratio.expected})
}

fn factor(factor: &FactorShift) -> Value {
    let levels = factor.levels.iter().map(|level| {
        let figures = json!({"actual_over_expected": ratio(&level.ratio), "share": level.share, "fitted_share": level.fitted_share});
        (&level.name, figures)
    });
    let mix = factor.mix.map(|mix| match mix {
        Mix::Moved(share) => json!({"shifted": share}),
        Mix::Median { fitted, now } => json!({"fitted_median": fitted, "median": now}),
    });
    json!({
        "peril": factor.peril,
        "factor": factor.column,
        "p_value": factor.p_value,
        "moved": factor.has_moved,
        "mix": mix,
        "levels": object(levels),
    })
}

pub fn monitoring(monitoring: &Monitoring, book: &FittedBook) -> Value {
    let of_period = |part: &Part| (part.name.clone(), json!({"actual_over_expected": ratio(&part.ratio)}));
    let of_peril =
        |part: &Part| (part.name.clone(), json!({"actual_over_expected": ratio(&part.ratio), "off": part.is_off}));
    json!({
        "format_version": FORMAT_VERSION,
        "model": monitoring.model,
        "fitted_on": book.fitted_span(),
        "advice": <&str>::from(monitoring.advice()),
        "headline": headline(monitoring),
        "actual_over_expected": ratio(&monitoring.whole),
        "detectable_miss": monitoring.whole.detectable,
        "gini": monitoring.gini,
        "gini_at_launch": monitoring.launch_gini,
        "periods": object(monitoring.by_period.iter().map(of_period)),
        "perils": object(monitoring.by_peril.iter().map(of_peril)),
        "factors": monitoring.factors.iter().map(factor).collect::<Value>(),
        "notices": book.notices,
    })
}
