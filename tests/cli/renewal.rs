//! Renewal terms, and the documents that hold them.

use super::*;

#[test]
fn renewal_terms_follow_the_other_columns_and_kept_ones_come_as_typed() {
    let desk = Desk::new();
    let book = "id,year,claims,amount,charged,zip,share\nA,2020,1,300,100,00123,-0.5\nB,2020,1,100,300,=1+1,2\n";
    std::fs::write(desk.0.path().join("small.csv"), book).unwrap();
    let price = "price small.csv --policy id --model naive --current charged";
    let text = desk.text(&format!("{price} --max-change -20%,50% --rate-change -2.5% --keep zip,share"));
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').skip(13).collect()).collect();
    let names = "tariff_premium,current_premium,technical_premium,renewal_premium,renewal_change,limited,zip,share";
    assert_eq!(rows[0].join(","), names);
    assert_eq!(rows[1][6..], ["00123", "-0.5"]);
    assert_eq!(rows[2][6..], ["'=1+1", "2.0"]);
    let renewals = [1, 2].map(|row| rows[row][3].parse::<f64>().unwrap().round());
    assert_eq!(renewals, [150.0, 240.0]);
    let missed = desk.run(&format!("{price} --max-change 5% --rate-change 10%"));
    assert!(
        String::from_utf8_lossy(&missed.stderr)
            .contains("warning: The limits forbid a total of 440 (+10.0%): it comes to 420")
    );
    for (change, is_loss_making) in [("-20%", true), ("20%", false)] {
        let said = String::from_utf8(desk.run(&format!("{price} --rate-change {change}")).stderr).unwrap();
        assert_eq!(said.contains("warning: Expected losses are"), is_loss_making, "{said}");
    }
    desk.refuses(&format!("{price} --keep zap"), 1, "The nearest are zip");
    desk.refuses(&format!("{price} --rate-change 5"), 2, "5% or 500%");
}

#[test]
fn a_report_holds_the_evidence_and_the_prices_whatever_the_holdout() {
    let desk = Desk::new();
    for holdout in ["last", "none"] {
        desk.text(&format!("report book.csv {FACTORS} --holdout {holdout} --loss-ratio 60% --trend 3% -o review.html"));
        let page = std::fs::read_to_string(desk.0.path().join("review.html")).unwrap();
        for part in ["Holdout 2022", "terms for 2023", "loss-ratio 60%", "trend 3%"] {
            assert!(page.contains(part), "{part} is not in the report with the holdout {holdout}");
        }
    }
    desk.refuses("report book.csv --policy-id Q000001 -o page.html", 1, "The nearest are P000001");
    desk.refuses("report book.csv --policy-id P000001 -o page.html", 1, "has lapsed");
    desk.refuses("report book.csv --underwriter -o terms.html", 2, ".xlsx");
}

#[test]
fn renew_writes_each_document_and_a_brokers_gives_nothing_away() {
    let desk = Desk::new();
    let terms = "--sample --models naive,blend --max-change 15% --commission 15% --fixed-expense 40";
    let table = desk.text(&format!("renew {terms} --schedule units.csv"));
    assert!(table.lines().next().unwrap().ends_with("limited,renews_on,premium_Damage,premium_Glass,premium_Injury"));
    assert_eq!(desk.text(&format!("price {terms}")), table, "the sample's analysis file asks for a renewal");
    assert_eq!(String::from_utf8(desk.read("units.csv")).unwrap().lines().count(), table.lines().count());
    desk.text(&format!("renew {terms} -o terms.xlsx"));
    assert!(desk.read("terms.xlsx").starts_with(b"PK"));

    let first: Vec<&str> = table.lines().nth(1).unwrap().split(',').collect();
    let page = |flags: &str| {
        desk.text(&format!("renew {terms} --policy-id {} {flags} -o page.html", first[0]));
        let page = String::from_utf8(desk.read("page.html")).unwrap();
        page.split_once("</style>").unwrap().1.to_lowercase().replace(',', "")
    };
    let [underwriters, brokers] = ["", "--broker"].map(page);
    for secret in
        ["technical", "margin", "loss ratio", "commission", "expected", "credlens renew", "credlens report", "--"]
    {
        assert!(!brokers.contains(secret) && (underwriters.contains(secret) || secret == "credlens renew"), "{secret}");
    }
    let renewal: f64 = first[16].parse().unwrap();
    assert!(
        brokers.contains(&format!("is {renewal:.2}"))
            && brokers.contains("region")
            && brokers.contains("claims record")
    );
    desk.refuses("renew --sample --policy-id L0001 --broker -o page.csv", 2, ".html");
    desk.refuses("price book.csv --until 2025-01-01", 2, "credlens renew");
}

#[test]
fn renew_takes_the_model_that_fit_recommends_and_a_saved_one_gives_the_same() {
    let desk = Desk::new();
    let recommended = desk.json(&format!("book.csv {FACTORS}"))["recommended"].as_str().unwrap().to_owned();
    let without_holdout = desk.json(&format!("book.csv {FACTORS} --holdout none --save model.json"));
    assert_eq!(
        (&without_holdout["recommended"], &without_holdout["verdict"]["basis"]),
        (&recommended.as_str().into(), &"holdout".into())
    );
    let renewed = desk.text(&format!("renew book.csv {FACTORS} --ageing driver_age"));
    assert_eq!(
        desk.text(&format!("renew book.csv --load model.json --ageing driver_age --model {recommended}")),
        renewed
    );
    let [by_name, by_evidence] =
        [&recommended, "recommended"].map(|model| desk.text(&format!("price book.csv {FACTORS} --model {model}")));
    assert_eq!(by_name, by_evidence);
    let said = desk.run("renew book.csv --amount none --loss-ratio 0.1%").stderr;
    assert!(said.starts_with(b"warning: Every claim is taken to cost the same"));
}

#[test]
fn cover_dates_that_are_guessed_renew_the_same_policies_as_named_ones() {
    let desk = Desk::new();
    let sample = Path::new(env!("CARGO_MANIFEST_DIR")).join("sample_data/live");
    for name in ["policies.csv", "claims.csv"] {
        desk.write(name, &std::fs::read_to_string(sample.join(name)).unwrap());
    }
    let renew = "renew policies.csv --claims claims.csv --claim-id claim --model naive";
    let guessed = desk.text(renew);
    assert!(guessed.starts_with("policy,") && guessed.lines().next().unwrap().ends_with(",renews_on"));
    assert!(guessed == desk.text(&format!("{renew} --start start --end end")));
}
