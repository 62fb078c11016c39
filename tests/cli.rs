//! The commands, as a script sees them.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

#[path = "cli/launch.rs"]
mod launch;
#[path = "cli/renewal.rs"]
mod renewal;
#[path = "cli/telling.rs"]
mod telling;
#[cfg(windows)]
mod windows;
#[cfg(windows)]
use windows::shell;

const FACTORS: &str = "--factors region,driver_age";

/// A folder with a small simulated `book.csv`.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.text("simulate --policies 300 --periods 4 --frequency 0.6 --regions 3 -o book.csv");
        desk
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_credlens"));
        command.args(words.split_whitespace()).current_dir(self.0.path());
        command
    }

    fn run(&self, words: &str) -> Output {
        self.command(words).output().unwrap()
    }

    #[track_caller]
    fn text(&self, words: &str) -> String {
        let output = self.run(words);
        assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.text(&format!("fit {words} --format json"))).unwrap()
    }

    #[track_caller]
    fn refuses(&self, words: &str, code: i32, complaint: &str) {
        let output = self.run(words);
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "{words}: {said}");
        assert!(said.contains(complaint), "{words}: {said}");
        assert!(output.stdout.is_empty(), "{words}");
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn book(&self) -> String {
        String::from_utf8(self.read("book.csv")).unwrap()
    }
}

/// Every key's path, with the names of models, terms and metrics reduced to one of each.
fn key_paths(json: &Value, path: &str, paths: &mut Vec<String>) {
    let repeats = [
        "ewma",
        "three-part",
        "ewma-three-part",
        "reverting",
        "dglm",
        "static",
        "severity_independent",
        "severity_dependent",
    ];
    match json {
        Value::Object(entries) => {
            let is_list =
                ["coefficients", "versus_naive", "versus_best", "best"].iter().any(|list| path.ends_with(list));
            let most = if is_list { 1 } else { usize::MAX };
            for (key, value) in entries.iter().filter(|(key, _)| !repeats.contains(&key.as_str())).take(most) {
                key_paths(value, &format!("{path}.{key}"), paths);
            }
        }
        Value::Array(items) if items.first().is_some_and(Value::is_object) => {
            key_paths(&items[0], &format!("{path}[]"), paths)
        }
        _ => paths.push(path.to_owned()),
    }
}

/// These are promised to scripts: the snapshot may gain lines, and never lose one.
#[test]
fn json_keys_price_columns_and_flags_stay() {
    let desk = Desk::new();
    let mut names = Vec::new();
    key_paths(&desk.json(&format!("book.csv {FACTORS} --backtest")), "fit", &mut names);
    let prices = desk.text("price book.csv --holdout last --balance --quantiles 0.9");
    let header = prices.lines().next().unwrap();
    names.extend(header.split(',').map(|column| format!("price.{column}")));
    for command in ["", "fit", "price", "report", "simulate", "renew"] {
        let help = desk.text(&format!("{command} --help"));
        let flags = help
            .lines()
            .filter(|line| line.trim_start().starts_with('-'))
            .filter_map(|line| line.split_whitespace().find(|word| word.starts_with("--")))
            .filter(|word| word.ends_with(char::is_alphanumeric));
        names.extend(flags.map(|flag| format!("credlens {command} {flag}")));
    }
    insta::assert_snapshot!(names.join("\n"));
}

#[test]
fn fit_prints_results_on_standard_output_and_notices_on_standard_error() {
    let output = Desk::new().run(&format!("fit book.csv {FACTORS} --detail --backtest"));
    insta::assert_snapshot!(String::from_utf8(output.stdout).unwrap());
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(said.starts_with("notice: Guessed from the column names: --policy policy_id"), "{said}");
    assert!(!said.contains(['\r', '\x1b']), "{said}");
}

#[test]
fn exit_codes_tell_data_errors_from_wrong_usage() {
    let desk = Desk::new();
    desk.refuses("fit missing.csv", 1, "no file missing.csv");
    desk.refuses("fit book.csv --factors regoin", 1, "nearest are region");
    desk.refuses("fit book.csv --holdout 2019", 1, "no rows before 2019");
    desk.refuses("book.csv", 2, "credlens fit");
    desk.refuses("fit", 2, "--demo");
    desk.refuses("fit book.csv --models fancy", 2, "dynamic");
    desk.refuses("fit book.csv --cap 0.5", 2, "at least 1");
    desk.refuses("fit book.csv --factors log(age", 2, "partner");
    desk.refuses("price book.csv -o prices.doc", 2, ".csv, .parquet and .xlsx");
    desk.refuses("price book.csv --quantiles 90", 2, "0.9,0.995");
    desk.refuses("price book.csv --load model.json --factors region", 2, "cannot be used with");
    desk.refuses("simulate --q1 2 -o other.csv", 2, "at most 1");
}

#[test]
fn standard_input_and_every_written_format_read_back_alike() {
    let desk = Desk::new();
    let expected = desk.json(&format!("book.csv {FACTORS}"));
    for ending in ["parquet", "xlsx"] {
        desk.text(&format!("simulate --policies 300 --periods 4 --frequency 0.6 --regions 3 -o book.{ending}"));
        assert!(desk.json(&format!("book.{ending} {FACTORS}")) == expected, "{ending}");
    }
    for name in ["book.csv", "book.parquet"] {
        let mut child = desk
            .command(&format!("fit - {FACTORS} --format json"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(&desk.read(name)).unwrap();
        let printed: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
        assert!(printed == expected, "{name}");
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    for words in ["price book.csv", "fit book.csv", "man"] {
        let desk = Desk::new();
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = desk.command(words).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert!(status.success(), "{words}");
    }
}

#[test]
fn flags_override_an_analysis_file() {
    let desk = Desk::new();
    desk.write(
        "review.toml",
        "format-version = 1\ndata = 'book.csv'\nfactors = ['region']\ncap = 2\n[base]\nregion = 'North'\n",
    );
    assert!(
        desk.json("review.toml --floor 0.9")
            == desk.json("book.csv --factors region --cap 2 --floor 0.9 --base region=North")
    );
    assert!(
        desk.json("review.toml --factors driver_age --cap none")
            == desk.json("book.csv --factors driver_age --cap none")
    );
}

#[test]
fn a_saved_model_gives_the_bytes_of_the_direct_run() {
    let desk = Desk::new();
    for holdout in ["none", "2021"] {
        let options = format!("{FACTORS} --holdout {holdout} --floor 0.8 --large-loss 9000");
        desk.text(&format!("fit book.csv {options} --save model.json"));
        for pricing in ["", "--model reverting --balance --quantiles 0.5,0.995", "--model buhlmann-straub"] {
            assert_eq!(
                desk.text(&format!("price book.csv --load model.json --holdout {holdout} {pricing}")),
                desk.text(&format!("price book.csv {options} {pricing}"))
            );
        }
    }
}

#[test]
fn a_failed_write_leaves_inputs_and_earlier_files_whole() {
    let desk = Desk::new();
    desk.text("fit book.csv --save model.json");
    desk.write("big.xlsx", "earlier");
    let before = ["book.csv", "model.json", "big.xlsx"].map(|name| desk.read(name));
    desk.refuses("price book.csv -o ./book.csv", 1, "would change the input");
    desk.refuses("fit book.csv --save book.csv", 1, "would change the input");
    desk.refuses("report book.csv -o nowhere/pack.html", 1, "no folder nowhere");
    desk.refuses("simulate --policies 1048576 --periods 1 -o big.xlsx", 1, "Write .csv or .parquet");
    assert!(before == ["book.csv", "model.json", "big.xlsx"].map(|name| desk.read(name)));
    assert_eq!(desk.0.path().read_dir().unwrap().count(), 3);
}

#[test]
fn users_text_stays_text_in_every_output() {
    let desk = Desk::new();
    let odd_ids = desk.book().replace("P0000", "=1+1").replace("P0001", "\x1b[2J");
    desk.write("odd.csv", &odd_ids.replace("North", "<script>").replace("Capital", "@\x1b]0;x\x07\u{9b}"));
    desk.text("report odd.csv --factors region -o pack.html");
    let prices = desk.text("price odd.csv --factors region");
    let page = String::from_utf8(desk.read("pack.html")).unwrap();
    let refusal = String::from_utf8(desk.run("fit odd.csv --factors region --base region=x").stderr).unwrap();
    for text in [
        &prices,
        &page,
        &refusal,
        &desk.text("fit odd.csv --factors region --detail"),
        &desk.text("fit odd.csv --factors region --format json"),
    ] {
        assert!(!text.contains(|c: char| c.is_control() && c != '\n'));
    }
    assert!(prices.contains("\n'=1+1"));
    assert!(!prices.contains("\n="));
    assert!(page.contains("&lt;script&gt;"));
    assert!(!page.contains("<script"));
}

#[cfg(unix)]
fn shell(command: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", &command.replacen("credlens", "\"$0\"", 1), env!("CARGO_BIN_EXE_credlens")]);
    shell
}

#[test]
fn the_reports_command_makes_the_same_report() {
    let desk = Desk::new();
    desk.text("report book.csv --factors log(vehicle_value),region --where driver_age>20 --by channel --model ewma --backtest -o pack.html \
        --policy policy_id --period year --count claim_count --amount claim_amount --exposure exposure");
    let page = String::from_utf8(desk.read("pack.html")).unwrap();
    let escaped = page.split("<pre>").nth(1).unwrap().split("</pre>").next().unwrap();
    let command = escaped.replace("&#x27;", "'").replace("&quot;", "\"").replace("&gt;", ">");
    desk.write("pack.html", "");
    assert!(shell(&command).current_dir(desk.0.path()).output().unwrap().status.success(), "{command}");
    assert!(desk.read("pack.html") == page.as_bytes());
    for part in ["Largest rises", "by channel", "Rolling backtest", "relativities", "leaves out"] {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn the_samples_open_and_the_demo_needs_no_file() {
    let desk = Desk::new();
    let samples = std::path::absolute(Path::new(env!("CARGO_MANIFEST_DIR")).join("sample_data")).unwrap();
    let fit = |name: &str, flags: &str| {
        let output = desk.command(&format!("fit --format json {flags}")).arg(samples.join(name)).output().unwrap();
        serde_json::from_slice::<Value>(&output.stdout).unwrap()
    };
    assert!(desk.json("--demo --models dynamic") == fit("motor.toml", "--models dynamic"));
    let notices = fit("messy.csv", "--factors Region")["notices"].to_string();
    for code in ["total-row", "merged-rows", "nil-claims", "missing-level", "merged-levels", "zero-exposure"] {
        assert!(notices.contains(code), "{code}");
    }
}

#[test]
fn completions_and_man_pages_come_from_the_flags() {
    let desk = Desk::new();
    assert!(desk.text("completions bash").contains("--large-loss"));
    assert!(desk.text("completions fish").contains("buhlmann-straub"));
    assert!(desk.text("man").contains(".TH credlens"));
    assert!(desk.text("man price").contains(r"\-\-balance"));
}

#[test]
fn price_keeps_its_default_model_but_says_so_and_warns_of_one_that_does_harm() {
    let desk = Desk::new();
    let complaints = |words: &str| String::from_utf8(desk.run(words).stderr).unwrap();
    assert_eq!(desk.text("price book.csv"), desk.text("price book.csv --model dynamic"));
    assert!(complaints("price book.csv").contains("--model blend"));
    for chosen in ["--model dynamic", "--models dynamic", "--model blend", "--count none"] {
        let said = complaints(&format!("price book.csv {chosen}"));
        assert!(!said.contains("--model blend") && !said.contains("own past"), "{chosen}: {said}");
    }
    // Each policy's bad years are followed by good ones, which a model without reversion cannot know.
    let rows: String =
        (0..400).map(|row| format!("{},{},{}\n", row / 4, 2019 + row % 4, 4 * ((row / 4 + row % 4) % 2))).collect();
    std::fs::write(desk.0.path().join("seesaw.csv"), format!("policy,year,count\n{rows}")).unwrap();
    desk.text("fit book.csv --amount none --save model.json");
    let said = complaints("price seesaw.csv --load model.json --policy policy --count count --exposure none");
    assert!(said.contains("warning: dynamic forecast this book's own past worse than the tariff"), "{said}");
    assert_eq!(desk.json("seesaw.csv")["recommended"], "naive");
}

#[test]
fn a_book_without_counts_goes_through_every_command_with_no_word_of_them() {
    let desk = Desk::new();
    let losses = format!("book.csv {FACTORS} --count none");
    let prices = desk.text(&format!("price {losses} --holdout last"));
    assert_eq!(prices, desk.text(&format!("price {losses} --holdout last --model blend")));
    assert!(!prices.contains("actual_count") && !prices.contains(",,"));
    desk.text(&format!("report {losses} --backtest -o pack.html"));
    let page = std::fs::read_to_string(desk.0.path().join("pack.html")).unwrap();
    for shown in [desk.text(&format!("fit {losses} --detail --backtest --save model.json")), page] {
        for absent in ["requency", "everity", "Poisson", "og score", "Calibration", "AIC", "NaN"] {
            assert!(!shown.contains(absent), "{:?}", shown.lines().find(|line| line.contains(absent)));
        }
        assert!(shown.contains("Price with "));
    }
    assert_eq!(desk.text("price book.csv --load model.json --holdout last"), prices);
    desk.refuses(&format!("price {losses} --model dynamic"), 1, "needs claim counts");
    desk.refuses(&format!("price {losses} --quantiles 0.9"), 2, "no forecast distribution");
}

#[test]
fn an_analysis_file_can_name_the_model() {
    let desk = Desk::new();
    std::fs::write(desk.0.path().join("a.toml"), "format-version = 1\ndata = 'book.csv'\nmodel = 'aggregate'\n")
        .unwrap();
    assert_eq!(desk.text("price a.toml"), desk.text("price book.csv --model aggregate"));
    assert_eq!(desk.text("price a.toml --model blend"), desk.text("price book.csv --model blend"));
    assert!(desk.text("fit a.toml").contains("How aggregate differs"));
    let lift = &desk.json("book.csv")["double_lift"];
    assert_eq!([&lift["model"], &lift["other"]], ["dynamic", "static"]);
}

#[test]
fn rejects_are_written_with_their_reasons_and_never_over_another_file() {
    let desk = Desk::new();
    desk.write("policies.csv", "policy,year,zone\nA,2020,a\nB,2020,=b\nC,,a\n");
    desk.write("claims.csv", "ref,policy,year,paid\n1,A,2020,50\n2,B,2020,20\n2,B,2020,30\n3,X,2020,90\n");
    let words = "policies.csv --claims claims.csv --claim-id ref --where zone=a --skip-bad-rows";
    desk.text(&format!("price {words} --model naive --rejects out.csv"));
    let expected = [
        "rejected_at,rejected_for,policy,year,zone,ref,paid",
        "\"policies.csv, line 3\",Fail zone=a,B,2020,'=b,,",
        "\"policies.csv, line 4\",Bad: no period,C,,a,,",
        "\"claims.csv, line 3\",Policy row left out,B,2020,,2,20",
        "\"claims.csv, line 4\",Policy row left out,B,2020,,2,30",
        "\"claims.csv, line 5\",Bad: a claim that has no policy row in its period,X,2020,,3,90",
    ];
    assert_eq!(String::from_utf8(desk.read("out.csv")).unwrap().lines().collect::<Vec<_>>(), expected);
    desk.refuses(&format!("price {words} -o out.csv --rejects ./out.csv"), 2, "a file of their own");
    desk.refuses(&format!("fit {words} --rejects claims.csv"), 1, "claims.csv");
}

#[test]
fn a_book_without_periods_is_priced_by_its_tariff_and_its_model_takes_the_keys_of_other_files() {
    let desk = Desk::new();
    let rows: String = (0..60).map(|row| format!("{},{}\n", ["a", "b"][row % 2], row % 3 + row % 2)).collect();
    desk.write("year.csv", &format!("zone,claims\n{rows}"));
    desk.write("history.csv", "policy,year,zone,claims\nA,2023,a,4\nA,2024,a,0\n");
    desk.text("fit year.csv --factors zone --save tariff.json");
    assert_eq!(desk.text("price year.csv --factors zone"), desk.text("price year.csv --factors zone --model naive"));
    assert!(desk.text("price history.csv --load tariff.json").lines().nth(1).unwrap().starts_with("A,2025,1.0,"));
    desk.refuses("price year.csv --define k=absent --keep k", 1, "absent");
    desk.text("fit book.csv --models blend --holdout none --save flat.json");
    desk.write("dated.csv", "policy_id,year,exposure\n1,2030,1\n");
    desk.write("undated.csv", "policy_id,exposure\n1,1\n");
    let [dated, undated] = ["dated.csv", "undated.csv --period none"]
        .map(|file| desk.text(&format!("price {file} --load flat.json --model blend")));
    assert_eq!(dated.replace("1,2030,", "1,1,"), undated);
}

#[test]
fn perils_with_names_that_no_sheet_could_have_reach_every_file() {
    let desk = Desk::new();
    let long = "third party bodily injury and legal costs";
    let names = ["=fire/smoke [a]".to_owned(), format!("{long} 1"), format!("{long} 2")];
    let mut book = "policy,year,cover,claims,amount\n".to_owned();
    for (number, name) in (0..120).flat_map(|number| names.iter().map(move |name| (number, name))) {
        book += &format!("P{},{},{name},1,{}\n", number / 3, 2020 + number % 3, 100 + number);
    }
    desk.write("long.csv", &book);
    let options = "long.csv --peril cover --model naive";
    let header = desk.text(&format!("price {options}")).lines().next().unwrap().to_owned();
    assert!(header.ends_with(&names.map(|name| format!(",premium_{name}")).concat()), "{header}");
    for output in ["report.xlsx", "report.html"] {
        desk.text(&format!("report {options} -o {output}"));
    }
    assert!(String::from_utf8(desk.read("report.html")).unwrap().contains(&format!("Peril {long} 2")));
}

#[test]
fn a_flag_may_filter_the_listing_of_an_analysis_file() {
    let by_flag = Desk::new().json("--sample --peril none --models naive --claims-where peril=Glass");
    assert!(by_flag["actual_mean"].as_f64().unwrap() < 30.0);
}
