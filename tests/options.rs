//! Every option of every command either changes what the command gives, or says that it does not.

use std::collections::{BTreeSet, HashMap};
use std::process::Command;

use tempfile::TempDir;

/// Each with the file that it writes, if any. `MODEL` is one that was fitted on the same book.
const COMMANDS: [(&str, Option<&str>); 6] = [
    ("fit --format json", None),
    ("price", None),
    ("renew", None),
    ("report -o out.html", Some("out.html")),
    ("price --load MODEL", None),
    ("renew --load MODEL", None),
];

const PLAIN: &str = "plain.csv --factors zone";
const CHARGED: &str = "plain.csv --factors zone --current premium --current-basis annual";
const DATED: &str = "covers.csv --claims claims.csv --start start --end end";
const VALUED: &str = "covers.csv --claims claims.csv --start start --end end --as-of 2024-06-30 --valued booked";

/// A flag with its value, and the books that it is tried on.
const TRIALS: &[(&str, &[&str])] = &[
    ("--policy other", &[PLAIN]),
    ("--period none", &[PLAIN]),
    ("--count none", &[PLAIN]),
    ("--amount premium", &[PLAIN]),
    ("--exposure none", &[PLAIN]),
    ("--start year", &[PLAIN]),
    ("--end year", &[PLAIN]),
    ("--cancelled stopped", &[PLAIN, DATED]),
    ("--unit zone", &[PLAIN]),
    ("--factors age", &[PLAIN]),
    ("--where age>30", &[PLAIN]),
    ("--define x=nothing", &[PLAIN]),
    ("--missing level", &["gaps.csv --factors age"]),
    ("--peril zone", &["plain.csv --factors age"]),
    ("--perils a:large-loss=700", &[PLAIN, "plain.csv --factors age --peril zone"]),
    ("--count-once both", &[PLAIN]),
    ("--layout wide", &[PLAIN]),
    ("--claims claims.csv", &[PLAIN]),
    ("--claims-policy claim", &[PLAIN, DATED]),
    ("--claims-period booked", &[PLAIN, DATED]),
    ("--claim-id policy", &[PLAIN, DATED]),
    ("--claims-where amount>500", &[PLAIN, DATED]),
    ("--claims-sheet 2", &[PLAIN, DATED]),
    ("--sheet 2", &[PLAIN]),
    ("--decimal comma", &[PLAIN]),
    ("--period-unit month", &[PLAIN]),
    ("--year-start 02-01", &[PLAIN, DATED]),
    ("--end-day excluded", &[PLAIN, DATED]),
    ("--date-order mdy", &[PLAIN]),
    ("--skip-bad-rows", &["gaps.csv --factors age"]),
    ("--holdout 2023", &[PLAIN]),
    ("--next-exposure 0.3", &[PLAIN]),
    ("--models dglm,static", &[PLAIN]),
    ("--model static", &[PLAIN]),
    ("--scale scale.csv", &[PLAIN, "plain.csv --model static"]),
    ("--cap 1.01", &[PLAIN]),
    ("--floor 0.99", &[PLAIN]),
    ("--balance", &[PLAIN]),
    ("--premium factor", &["plain.csv --model static", "plain.csv --amount none"]),
    ("--dispersion pearson", &["plain.csv --model static", "plain.csv --amount none"]),
    ("--large-loss 700", &[PLAIN]),
    ("--fix frequency:zone=b=3", &[PLAIN]),
    ("--base zone=nowhere", &[PLAIN]),
    ("--trend 5%", &[PLAIN]),
    ("--frequency-trend 5%", &[PLAIN]),
    ("--as-of 2023-12-31", &[PLAIN]),
    ("--valued booked", &[PLAIN, DATED]),
    ("--valued-as totals", &[PLAIN, VALUED]),
    ("--development 2024=2", &[PLAIN, VALUED]),
    ("--count-development 2024=2", &[PLAIN]),
    ("--development-by zone", &[PLAIN]),
    ("--tail 1.2", &[PLAIN, VALUED]),
    ("--current age --current-basis earned", &[PLAIN]),
    ("--current-basis earned", &[PLAIN]),
    ("--renewing in-force", &["plain.csv --factors zone --next-exposure 0.5 --ageing age"]),
    ("--until 2024-09-30", &[PLAIN, VALUED]),
    ("--ageing age", &["plain.csv --factors age", PLAIN]),
    ("--loss-ratio 60%", &[PLAIN]),
    ("--fixed-expense 20", &[PLAIN, CHARGED]),
    ("--commission 10%", &[PLAIN, "plain.csv --loss-ratio 60%"]),
    ("--minimum-premium 500", &[PLAIN, "plain.csv --loss-ratio 90%"]),
    ("--rate-change 5%", &[PLAIN, CHARGED]),
    ("--max-change 1%", &[PLAIN, CHARGED]),
    ("--rebalance scale", &[PLAIN]),
    ("--keep age", &[PLAIN]),
];

/// The flags that belong to a command and not to the analysis, and the one that [`COMMANDS`] tries.
const OF_COMMANDS: [&str; 11] =
    ["format", "detail", "timings", "save", "load", "rejects", "against", "backtest", "sample", "demo", "help"];

#[derive(Clone, PartialEq)]
struct Outcome {
    is_success: bool,
    result: String,
    said: String,
}

struct Bench {
    folder: TempDir,
    outcomes: HashMap<String, Outcome>,
}

impl Bench {
    fn new() -> Self {
        let mut plain = "policy,other,year,exposure,zone,age,claims,amount,premium\n".to_owned();
        let mut covers = "policy,start,end,zone,stopped\n".to_owned();
        let mut claims = "claim,policy,loss_date,booked,amount\n".to_owned();
        for (policy, year) in (0..45).flat_map(|policy| (2021..2025).map(move |year| (policy, year))) {
            let (zone, month) = (["a", "b"][policy % 2], 1 + policy % 9);
            let count = usize::from(policy % 3 == 0) * (1 + (policy + year) % 3)
                + usize::from((policy * 7 + year * 3) % 5 == 0);
            let size = 200 + (policy * 37 + year * 91) % 900 + 300 * (policy % 4);
            let (other, age) = (policy / 2, 20 + policy + year - 2021);
            plain += &format!(
                "P{policy},{other},{year},0.{},{zone},{age},{count},{},{}\n",
                5 + policy % 5,
                count * size,
                600 + policy
            );
            let stopped = if policy == 1 { format!("{year}-12-20") } else { String::new() };
            covers += &format!("P{policy},{year}-0{month}-02,{}-0{month}-01,{zone},{stopped}\n", year + 1);
            for number in 0..count {
                let (lost, booked) = (format!("{year}-0{month}-20"), format!("{}-0{month}-25", year + number % 2));
                claims += &format!("C{policy}{year}{number},P{policy},{lost},{booked},{size}\n");
            }
        }
        let folder = tempfile::tempdir().unwrap();
        let gaps = plain.replacen(",a,20,", ",a,,", 1);
        let scale = "level,relativity,after 0,after 1\n0,1,0,1\n1,1.5,0,1\n".to_owned();
        for (name, text) in [
            ("scale.csv", scale),
            ("plain.csv", plain),
            ("gaps.csv", gaps),
            ("covers.csv", covers),
            ("claims.csv", claims),
        ] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        Self { folder, outcomes: HashMap::new() }
    }

    fn run(&mut self, words: &str, output: Option<&str>) -> Outcome {
        let folder = self.folder.path();
        let run = || {
            let done = Command::new(env!("CARGO_BIN_EXE_credlens"))
                .args(words.split_whitespace())
                .current_dir(folder)
                .output();
            let done = done.unwrap();
            let written =
                output.filter(|_| done.status.success()).map(|name| std::fs::read(folder.join(name)).unwrap());
            // A report repeats its options, which is no effect of theirs. Its figures are in its tables.
            let result = String::from_utf8(written.unwrap_or(done.stdout)).unwrap();
            let result = match output {
                Some(_) => result.split("<table").skip(1).filter_map(|rest| rest.split("</table>").next()).collect(),
                None => result,
            };
            Outcome { is_success: done.status.success(), result, said: String::from_utf8(done.stderr).unwrap() }
        };
        self.outcomes.entry(words.to_owned()).or_insert_with(run).clone()
    }

    /// The book's own words, less the factors where a saved model has them.
    fn command_on(&mut self, command: &str, book: &str) -> String {
        if !command.contains("MODEL") {
            return format!("{command} {book}");
        }
        let model = book.replace(|letter: char| !letter.is_alphanumeric(), "") + ".json";
        let fitted = book.replace("gaps.csv", "plain.csv").replace("--ageing age", "");
        assert!(self.run(&format!("fit {fitted} --holdout none --save {model}"), None).is_success, "{book}");
        format!(
            "{} {}",
            command.replace("MODEL", &model),
            book.replace("--factors zone", "").replace("--factors age", "")
        )
    }
}

fn flag_of(trial: &str) -> &str {
    trial.split(' ').next().unwrap()
}

#[test]
fn every_option_has_its_trial() {
    let help = Bench::new().run("fit --help", None).result;
    let flags = help.lines().filter_map(|line| line.strip_prefix("      --")).map(flag_of);
    let flags: BTreeSet<&str> = flags.filter(|flag| !OF_COMMANDS.contains(flag)).collect();
    assert_eq!(flags, TRIALS.iter().map(|(trial, _)| &flag_of(trial)[2..]).collect());
}

fn assert_none_is_silent(commands: &[(&str, Option<&str>)]) {
    let mut bench = Bench::new();
    let mut silent = Vec::new();
    for &(command, output) in commands {
        for (trial, book) in TRIALS.iter().flat_map(|(trial, books)| books.iter().map(move |book| (*trial, book))) {
            // That is what renew does unasked, so it is the other choice that must show.
            let trial =
                if command.starts_with("renew") { trial.replace("in-force", "last-period") } else { trial.to_owned() };
            let base = bench.command_on(command, book);
            let [without, with] = [base.clone(), format!("{base} {trial}")].map(|words| bench.run(&words, output));
            assert!(!with.said.contains("panicked"), "{base} {trial}: {}", with.said);
            let new_lines = || with.said.lines().filter(|line| !without.said.contains(line));
            let is_said = new_lines()
                .any(|line| !with.is_success || line.contains(flag_of(&trial)) || line.contains("Price with"));
            if !is_said && with.result == without.result && with.is_success == without.is_success {
                silent.push(format!("{base} {trial}"));
            }
        }
    }
    assert!(silent.is_empty(), "{}", silent.join("\n"));
}

#[test]
fn no_option_of_fit_price_or_renew_is_silent() {
    assert_none_is_silent(&COMMANDS[..3]);
}

#[test]
fn no_option_of_a_report_or_a_saved_model_is_silent() {
    assert_none_is_silent(&COMMANDS[3..]);
}
