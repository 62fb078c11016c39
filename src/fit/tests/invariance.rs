use crate::credibility::Model;
use crate::error::Failure;
use crate::evaluate::review::Review;
use crate::fit::files::Files;
use crate::panel::notice::Code;
use crate::progress::Progress;
use crate::testing::*;

#[test]
fn the_order_of_rows_and_the_number_of_threads_change_no_byte() {
    // Each row twice over, as a mid-term change, so that the merging is tried too.
    let book = csv_of(&small_book(9_000, 4));
    let changed = edited(&book, |row| (row[at::AGE], row[at::REGION]) = ("30".into(), "North".into()));
    let mut lines: Vec<&str> = book.lines().chain(changed.lines().skip(1).step_by(7)).collect();
    let json = |lines: &[&str], threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| as_json(&fit(lines.join("\n"), TRUE_TERMS).unwrap()).to_string())
    };
    let forwards = json(&lines, 1);
    lines[1..].reverse();
    assert!(forwards == json(&lines, 3));
}

#[test]
fn the_currency_unit_only_scales_the_premiums() {
    let book = csv_of(&small_book(800, 6));
    let plain = fit(&book, TRUE_TERMS).unwrap();
    for unit in [100.0, 1e-6] {
        let review = fit(edited(&book, |row| scale(&mut row[at::AMOUNT], unit)), TRUE_TERMS).unwrap();
        for &model in Model::ALL {
            let rescaled: Vec<f64> = premiums(&review, model).iter().map(|premium| premium / unit).collect();
            assert_all_close(&rescaled, &premiums(&plain, model), 1e-7);
        }
        let [scaled, plain] = [&review, &plain].map(|review| review.verdict.clone().unwrap());
        assert_eq!((scaled.finding, &scaled.headline, &scaled.points), (plain.finding, &plain.headline, &plain.points));
        assert_close(scaled.gain.unwrap(), plain.gain.unwrap(), 1e-7);
    }
}

#[test]
fn nothing_from_the_holdout_or_later_reaches_the_fit() {
    let book = csv_of(&small_book(800, 8));
    let toml = "factors = ['region', 'band(driver_age,30,60)', 'vehicle_value']\nholdout = 2022\nlarge-loss = 6000";
    let wild = |also_factors: bool| {
        edited(&book, |row| {
            if row[at::YEAR].as_str() >= "2022" {
                (row[at::COUNT], row[at::AMOUNT]) = ("9".into(), "5e6".into());
                if also_factors {
                    (row[at::REGION], row[at::EXPOSURE], row[at::VALUE]) = ("Atlantis".into(), "50".into(), "7".into());
                }
            }
        })
    };
    let [plain, other_claims, other_everything] =
        [book.clone(), wild(false), wild(true)].map(|book| fit(book, toml).unwrap());
    assert!(have_one_plan(&plain, &other_everything));
    assert!(notice(&other_everything.notices, Code::UnseenLevel).message.to_string().contains("Atlantis"));
    assert_eq!(premiums(&plain, Model::Dynamic), premiums(&other_claims, Model::Dynamic));
}

#[test]
fn a_cancelled_fit_stops_at_once() {
    let folder = Folder::new();
    let progress = Progress::default();
    let published = std::cell::Cell::new(0);
    let cancel = |_: &Review| {
        published.set(published.get() + 1);
        progress.cancel();
    };
    let result = Review::complete(
        &spec(folder.write("book.csv", csv_of(&small_book(300, 1))), ""),
        &Files::default(),
        &progress,
        &cancel,
    );
    assert_eq!((result.err(), published.get()), (Some(Failure::cancelled()), 1));
}
