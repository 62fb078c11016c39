//! A program written against the first release. It must keep compiling and passing, unchanged.

use credlens::{Analysis, Error, Fit, Holdout, Metric, Model, Price};

fn analysis() -> Result<Analysis, Error> {
    let book = Analysis::open("sample_data/motor.parquet")?;
    let named =
        book.policy("policy_id").period("year").count("claim_count").amount("claim_amount").exposure("exposure");
    Ok(named
        .factors("vehicle,driver_age")?
        .filter("region=North")?
        .models(&[Model::Naive, Model::Dynamic])
        .cap(Some(2.0)))
}

#[test]
fn loads_fits_scores_prices_and_saves() -> Result<(), Error> {
    let fit: Fit = analysis()?.holdout(Holdout::Period("2024".into())).fit()?;
    assert_eq!(fit.models(), [Model::Naive, Model::Dynamic]);
    assert!(fit.notices()[0].contains("region=North") && fit.to_json().contains("\"format_version\": 1"));

    let prices: Vec<Price> = fit.prices(Model::Dynamic)?;
    let mean = prices.iter().filter_map(|price| price.premium).sum::<f64>() / prices.len() as f64;
    assert!((mean / fit.score(Model::Dynamic, Metric::Mean).unwrap() - 1.0).abs() < 1e-12);
    let capped = prices.iter().find(|price| price.capped).unwrap();
    assert_eq!((capped.premium, capped.period.as_str()), (Some(2.0 * capped.prior_premium), "2024"));
    assert!(
        capped.policy.starts_with('P')
            && capped.exposure <= 1.0
            && capped.frequency_factor * capped.severity_factor > 2.0
    );

    let folder = tempfile::tempdir().unwrap();
    fit.save(folder.path().join("model.json"))?;
    assert!(matches!(fit.save(folder.path()), Err(Error::Output(_))));
    assert!(matches!(fit.prices(Model::Ewma), Err(Error::Fit(_))));
    assert!(matches!(analysis()?.policy("nobody").fit(), Err(Error::Data(_))));
    assert!(matches!("fancy".parse::<Model>(), Err(Error::Usage(_))));
    Ok(())
}
