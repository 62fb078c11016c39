//! Do the estimates make sense?

use crate::credibility::Model;
use crate::credibility::estimate::{Parameter, Status};
use crate::credibility::likelihood::Half;
use crate::error::Result;
use crate::explain::profile::{self, PROFILE_DROP};
use crate::explain::relativities::{self, Relativity};
use crate::fit::plan::GlmKind;
use crate::fit::readings;
use crate::fit::run::Run;
use crate::progress::Progress;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Fixed, PValue, Significant, Steady, Text, Whole};
use crate::report::table::{Cell, Format, Link, Table, cells, column, scale_title};
use crate::report::view::{Focus, View};
use crate::tariff::glm::Coefficient;
use crate::text::{counted, grouped, significant};

fn glm_title(kind: GlmKind) -> &'static str {
    match kind {
        GlmKind::Frequency => "Frequency",
        GlmKind::SeverityIndependent => "Severity",
        GlmKind::SeverityDependent => "Severity by count",
    }
}

pub fn glms(run: &Run) -> View {
    let tariff = &run.plan.tariff;
    let mut columns = vec![column("Term", Text)];
    for (kind, _) in tariff.glms() {
        columns.extend(
            [column("Estimate", Fixed(4)), column("Std err", Fixed(4)).optional(), column("p", PValue)]
                .map(|own| own.under(glm_title(kind))),
        );
    }
    // Four decimals would show a coefficient per unit of a large factor as zero.
    let exact = |value: f64, scale: f64| if scale < 5e-4 && value != 0.0 { Cell::Tiny(value) } else { value.into() };
    let row = |(index, name): (usize, String)| {
        let mut row = cells![name];
        for (_, glm) in tariff.glms() {
            row.extend(match glm.coefficients.get(index) {
                Some(&Coefficient::Fitted { estimate, std_error }) => {
                    vec![
                        exact(estimate, estimate.abs().max(std_error)),
                        exact(std_error, std_error),
                        glm.p_value(estimate, std_error).into(),
                    ]
                }
                Some(Coefficient::Dropped { .. }) => cells!["dropped", f64::NAN, f64::NAN],
                None => vec![Cell::Empty; 3],
            });
        }
        row
    };
    let mut notes = vec![format!("Log link. Frequency is Poisson on {}.", counted(tariff.frequency.rows, "row"))];
    if let Some(severity) = &tariff.severity {
        let [independent, dependent] =
            [&severity.independent, &severity.dependent].map(|glm| significant(glm.dispersion, 4));
        notes[0] += &format!(
            " Severity is Gamma on the {} with claims; dispersion {independent}, or {dependent} by count.",
            grouped(severity.dependent.rows as f64, 0)
        );
        notes.push(format!(
            "(Count) is the dependence η: each further claim in a period multiplies the mean claim by {}.",
            significant(tariff.eta().exp(), 3)
        ));
    }
    let bases: Vec<String> = (tariff.coding.terms.iter().filter(|term| term.parts.len() == 1))
        .filter_map(|term| Some(term.cell_name(term.categories().next()?.base)))
        .collect();
    notes.extend((!bases.is_empty()).then(|| format!("Base levels: {}.", bases.join(", "))));
    View::new(
        format!("GLM coefficients, fitted on {}", run.fitted_span()),
        Table::new(columns, tariff.coefficient_names().into_iter().enumerate().map(row)),
    )
    .notes(notes)
}

pub fn relativities(run: &Run, half: Half) -> View {
    let kind = if half == Half::Frequency { GlmKind::Frequency } else { GlmKind::SeverityIndependent };
    let (title, all) = (
        format!("{} relativities with 95% intervals", glm_title(kind)),
        relativities::relativities(&run.plan.tariff, kind),
    );
    if all.is_empty() {
        return View::saying(title, "There are none: they need rating factors, and for severity, claim amounts.");
    }
    let widest = all
        .iter()
        .filter_map(|level| level.interval)
        .map(|interval| interval.estimate.max(interval.estimate.recip()))
        .fold(1.0, f64::max);
    let reach = [1.5, 2.0, 3.0, 5.0, 10.0].into_iter().find(|reach| *reach > 1.1 * widest).unwrap_or(20.0);
    let row = |Relativity { name, exposure, interval, conditions }| {
        let [low, estimate, high] =
            interval.map_or([1.0; 3], |interval| [interval.low, interval.estimate, interval.high]);
        let mut row = cells![name, exposure, estimate, interval.map(|_| low), interval.map(|_| high)];
        row.push(Cell::Interval { low, estimate, high });
        (row, Some(conditions).filter(|conditions: &Vec<_>| !conditions.is_empty()).and_then(Link::to))
    };
    let columns = vec![
        column("Level", Text),
        column("Exposure", Steady(3)),
        column("Factor", Fixed(3)),
        column("From", Fixed(3)),
        column("To", Fixed(3)),
        column(scale_title(reach), Format::Interval(reach)),
    ];
    View::new(title, Table::linked(columns, all.into_iter().map(row))).notes([
        "Each multiplies the base rate; for a number, per unit of the term. A level without an interval is the base.",
    ])
}

pub fn parameters(run: &Run, model: Model) -> View {
    let pair = |parameter: Option<Parameter>| match parameter {
        Some(Parameter { value, status: Status::LowerBound | Status::UpperBound, .. }) => {
            vec![Cell::Marked(value, '!'), Cell::Empty]
        }
        _ => cells![parameter.map(|own| own.value), parameter.and_then(|own| own.std_error)],
    };
    let mut rows = Vec::new();
    for (&own, fit) in &run.plan.models {
        for half in fit.halves() {
            let test = half.ageing_test();
            let row = [
                cells![own, half.half().name()],
                pair(Some(half.q)),
                pair(Some(half.alpha0)),
                pair(half.psi),
                cells![half.loglik, test.map(|test| test.ratio), test.map(|test| test.p_value)],
            ];
            rows.push((row.concat(), Link::under(own)));
        }
    }
    let readings = run
        .plan
        .models
        .get(&model)
        .map(|fit| readings::of_model(model, fit, run.calendar().noun()))
        .unwrap_or_default();
    if rows.is_empty() {
        return View { title: "Credibility parameters".into(), ..View::default() }.notes(readings);
    }
    let mut columns = vec![column("Model", Text), column("Half", Text)];
    for (group, symbol, format) in
        [("Memory", "q", Fixed(3)), ("Prior shape", "α", Significant(4)), ("Dispersion", "ψ", Fixed(3))]
    {
        let error = column("±", if symbol == "α" { Significant(2) } else { format }).under(group);
        columns.extend([column(symbol, format).under(group), error]);
    }
    columns.extend([
        column("Log-lik.", Fixed(2)).optional(),
        column("LR", Fixed(1)).under("Test q=1").optional(),
        column("p", PValue).under("Test q=1"),
    ]);
    View::new("Credibility parameters", Table::linked(columns, rows)).notes(readings).notes([
        "± is a standard error that takes the GLMs as known. ! marks a bound. A lower q forgets faster; a lower α gives a policy's own claims more weight.",
    ])
}

pub fn likelihoods(run: &Run) -> View {
    let all: Vec<_> = run.models().into_iter().filter_map(|model| Some((model, run.plan.criteria(model)?))).collect();
    let least = all.iter().map(|(_, criteria)| criteria.aic).fold(f64::INFINITY, f64::min);
    let rows = all.iter().map(|&(model, own)| {
        (
            cells![model, own.parameters, own.loglik, own.aic, own.aic - least, own.bic, model.summary()],
            Link::under(model),
        )
    });
    let columns = vec![
        column("Model", Text),
        column("Parameters", Whole),
        column("Log-lik.", Fixed(2)),
        column("AIC", Fixed(1)),
        column("Over best", Fixed(1)),
        column("BIC", Fixed(1)),
        column("Idea", Text).optional(),
    ];
    View::new(format!("Fit to {}", run.fitted_span()), Table::linked(columns, rows))
        .notes(["Lower AIC and BIC are better. Both count the GLMs' coefficients among the parameters. They judge the fitted periods; the holdout judges forecasts."])
}

pub fn profile(run: &Run, model: Model, progress: &Progress) -> Result<View> {
    let mut view = View { title: format!("Profile likelihood of the memory q, {model}"), ..View::default() };
    let mut rows = Vec::new();
    for half in Half::BOTH {
        let points = profile::profile(run, model, half, progress)?;
        let Some(ends) = points.first().zip(points.last()).map(|(first, last)| [first.q, last.q]) else { continue };
        let series = vec![
            Series::level("95% limit", -PROFILE_DROP, ends),
            Series::new(half.name(), Stroke::Main, points.iter().map(|point| [point.q, point.drop])),
        ];
        view.charts.push(Chart::new(
            Axis::covering(format!("{} memory q", half.name()), Ticks::Numbers, ends),
            "Log-lik. below peak",
            Ticks::Numbers,
            series,
        ));
        rows.extend(points.iter().map(|point| cells![half.name(), point.q, point.drop]));
    }
    if rows.is_empty() {
        return Ok(View::saying(view.title, format!("{model} has no memory q to estimate.")));
    }
    view.data = Some(Table::new(
        vec![column("Half", Text), column("q", Fixed(3)), column("Log-lik. below peak", Fixed(2))],
        rows,
    ));
    Ok(view.notes(["The values of q above the line form its 95% interval. If that takes in 1, the data are consistent with no ageing."]))
}

pub fn fading(run: &Run, Focus { model, other }: Focus) -> Result<View> {
    let (mut view, period) =
        (View { title: format!("How a claim's weight fades, {model}"), ..View::default() }, run.calendar().noun());
    let mut rows = Vec::new();
    for half in Half::BOTH {
        let (own, theirs) = (profile::fade(run, model, half)?, profile::fade(run, other, half)?);
        if own.is_empty() {
            continue;
        }
        rows.extend(
            own.iter().enumerate().map(|(age, &weight)| cells![half.name(), age + 1, weight, theirs.get(age).copied()]),
        );
        let ages = Axis::of_labels(
            format!("{period}s before the one priced"),
            (1..=own.len()).map(|age| age.to_string()).collect(),
        );
        let series = vec![
            Series::new(other.name(), Stroke::Contrast, in_turn(theirs)),
            Series::new(model.name(), Stroke::Main, in_turn(own)),
        ];
        view.charts.push(Chart::new(ages, format!("Weight in {}", half.name()), Ticks::Percent, series));
    }
    let columns = vec![
        column("Half", Text),
        column("Age", Whole),
        column(model.name(), Format::Percent(1)),
        column(other.name(), Format::Percent(1)),
    ];
    view.data = (!rows.is_empty()).then(|| Table::new(columns, rows));
    let readings = run.plan.models.get(&model).map(|fit| readings::of_model(model, fit, period)).unwrap_or_default();
    Ok(view.notes(readings).notes([format!(
        "Relative to the latest {period}, for an average policy; for severity, one with a claim every {period}."
    )]))
}
