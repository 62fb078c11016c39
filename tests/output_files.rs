//! Where results go: descriptors, pipes, links, files that are there already, and writes that are cut short.
#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

const SIMULATE: &str = "credlens simulate --policies 200 --periods 3 --frequency 0.6";

/// A folder with a small simulated `book.csv`, in which shell scripts are run.
struct Shell(tempfile::TempDir);

impl Shell {
    fn new() -> Self {
        let shell = Self(tempfile::tempdir().unwrap());
        shell.run(&format!("{SIMULATE} -o book.csv"));
        shell
    }

    fn command(&self, script: &str) -> Command {
        let mut command = Command::new("sh");
        command.args(["-ec", &script.replace("credlens", "\"$0\""), env!("CARGO_BIN_EXE_credlens")]);
        command.current_dir(self.0.path());
        command
    }

    /// Gives what went to standard error.
    #[track_caller]
    fn run(&self, script: &str) -> String {
        let output = self.command(script).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(output.status.success(), "{script}: {said}");
        said
    }

    #[track_caller]
    fn refuses(&self, script: &str, complaint: &str) {
        let output = self.command(script).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "{script}: {said}");
        assert!(said.contains(complaint), "{script}: {said}");
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn link(&self, name: &str, target: &str) {
        symlink(target, self.path(name)).unwrap();
    }

    fn has_draft(&self) -> bool {
        self.0.path().read_dir().unwrap().any(|entry| entry.unwrap().file_name().to_string_lossy().starts_with('.'))
    }

    /// A command that is in the middle of replacing `out.csv`.
    fn writing(&self, preamble: &str) -> Child {
        let script = format!("{preamble} echo earlier > out.csv; exec credlens simulate --policies 60000 -o out.csv");
        let mut child = self.command(&script).stderr(Stdio::null()).spawn().unwrap();
        let start = Instant::now();
        while !self.has_draft() {
            assert!(child.try_wait().unwrap().is_none(), "the write was over before it was seen");
            assert!(start.elapsed() < Duration::from_secs(60));
            std::thread::sleep(Duration::from_millis(1));
        }
        child
    }
}

#[test]
fn a_descriptor_is_written_through_and_its_log_is_kept() {
    let shell = Shell::new();
    shell.link("out.csv", "/dev/stdout");
    shell.link("chain.csv", "out.csv");
    shell.link("descriptors", "/dev/fd");
    let mut outputs = vec!["/dev/stdout", "/dev/fd/1", "/dev/fd/7 7>&1", "out.csv", "chain.csv", "descriptors/1"];
    if cfg!(target_os = "linux") {
        outputs.extend(["/proc/self/fd/1", "/proc/thread-self/fd/1"]);
    }
    let expected = format!("before\n{}after\n", shell.read("book.csv"));
    for output in outputs {
        shell.run(&format!("echo before > log; {SIMULATE} >> log -o {output}; echo after >> log"));
        assert_eq!(shell.read("log"), expected, "appending to {output}");
        shell.run(&format!("(echo before; {SIMULATE} -o {output}; echo after) > log"));
        assert_eq!(shell.read("log"), expected, "sharing the position of {output}");
    }
    shell.run(&format!("echo before > log; {SIMULATE} -o /dev/stderr 2>> log"));
    assert!(shell.read("log").starts_with(&format!("before\n{}Wrote", shell.read("book.csv"))));
}

#[cfg(target_os = "linux")]
#[test]
fn the_descriptor_of_another_process_is_appended_to() {
    let shell = Shell::new();
    shell.run(&format!("exec >> log; echo before; {SIMULATE} -o /proc/$$/fd/1; echo after"));
    assert_eq!(shell.read("log"), format!("before\n{}after\n", shell.read("book.csv")));
}

#[test]
fn models_prices_and_reports_can_all_go_to_a_log() {
    let shell = Shell::new();
    for (command, opening) in [("fit --save", "{"), ("price -o", "policy,"), ("report -o", "<!doctype html")] {
        shell.run(&format!("echo before > log; credlens {command} /dev/stdout book.csv --models static >> log"));
        assert!(shell.read("log").to_lowercase().starts_with(&format!("before\n{opening}")), "{command}");
    }
}

#[test]
fn pipes_and_devices_are_written_to() {
    let shell = Shell::new();
    shell.run(&format!("{SIMULATE} -o /dev/stdout | cat > piped"));
    assert_eq!(shell.read("piped"), shell.read("book.csv"));
    shell.run(&format!("mkfifo pipe; {SIMULATE} -o pipe & cat pipe > named; test -p pipe"));
    assert_eq!(shell.read("named"), shell.read("book.csv"));
    assert!(shell.run("credlens simulate --policies 3000 -o /dev/stdout | head -1").starts_with("Wrote"));
}

#[test]
fn a_descriptor_that_is_closed_or_read_only_or_an_input_is_refused() {
    let shell = Shell::new();
    let book = shell.read("book.csv");
    shell.refuses("credlens fit book.csv --save /dev/fd/3 3>&-", "not open for writing");
    shell.refuses(&format!("{SIMULATE} -o /dev/stdin < book.csv"), "not open for writing");
    if cfg!(target_os = "linux") {
        shell.refuses("credlens price book.csv -o /dev/stdout >> book.csv", "would change the input");
    }
    assert_eq!(shell.read("book.csv"), book);
}

#[test]
fn links_are_written_through_whether_or_not_they_dangle() {
    let shell = Shell::new();
    shell.run("mkdir links results");
    shell.link("first.csv", "links/second.csv");
    shell.link("links/second.csv", "../results/final.csv");
    for _ in ["dangling", "leading to a file"] {
        shell.run(&format!("{SIMULATE} -o first.csv; test -L first.csv; test -L links/second.csv"));
        assert_eq!(shell.read("results/final.csv"), shell.read("book.csv"));
        shell.run("echo earlier > results/final.csv");
    }
}

#[test]
fn a_link_into_a_loop_a_missing_folder_or_an_input_is_refused() {
    let shell = Shell::new();
    shell.link("one.csv", "two.csv");
    shell.link("two.csv", "one.csv");
    shell.refuses(&format!("{SIMULATE} -o one.csv"), "cannot write one.csv: its symbolic links lead round in a loop");
    shell.refuses(&format!("{SIMULATE} -o one.csv/out.csv"), "symbolic links");
    shell.link("lost.csv", "gone/out.csv");
    shell.refuses(&format!("{SIMULATE} -o lost.csv"), "there is no folder ./gone");
    shell.run(&format!("mkdir parts; {SIMULATE} -o parts/0.parquet"));
    shell.link("inside.csv", "parts/prices.csv");
    shell.refuses("credlens price parts -o inside.csv", "would change the input");
    shell.run("test -L one.csv; test -L lost.csv; test ! -e parts/prices.csv");
}

#[test]
fn a_replaced_file_keeps_its_owner_group_and_mode() {
    let shell = Shell::new();
    shell.run("echo earlier > out.csv; for group in $(id -G); do chgrp $group out.csv; done");
    let path = shell.path("out.csv");
    // Only root can; for anyone else the last of their groups is tested.
    _ = chown(&path, Some(4321), Some(8765));
    fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
    let earlier = path.metadata().unwrap();
    shell.run(&format!("{SIMULATE} -o out.csv"));
    let replaced = path.metadata().unwrap();
    assert_eq!(shell.read("out.csv"), shell.read("book.csv"));
    assert_eq!(replaced.uid(), earlier.uid());
    assert_eq!(replaced.gid(), earlier.gid());
    assert_eq!(replaced.mode(), earlier.mode());
    shell.run(&format!("umask 027; {SIMULATE} -o new.csv"));
    assert_eq!(shell.path("new.csv").metadata().unwrap().mode() & 0o777, 0o640);
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_ends_a_write_and_leaves_only_the_earlier_file() {
    let shell = Shell::new();
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        // A run of the tests in the background ignores some signals. One that is caught here is not handed on so.
        signal_hook::flag::register_conditional_default(signal, std::sync::Arc::new(true.into())).unwrap();
        let mut child = shell.writing("");
        shell.run(&format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert!(!shell.has_draft());
        assert_eq!(shell.read("out.csv"), "earlier\n");
    }
}

#[test]
fn a_limit_on_file_size_leaves_no_draft() {
    let shell = Shell::new();
    let status =
        shell.command(&format!("ulimit -c 0; ulimit -f 1; exec {SIMULATE} -o out.csv")).output().unwrap().status;
    assert_eq!(status.signal(), Some(SIGXFSZ));
    assert!(!shell.has_draft());
}

#[test]
fn an_ignored_hangup_stays_ignored() {
    let shell = Shell::new();
    let mut child = shell.writing("trap '' HUP;");
    shell.run(&format!("kill -{SIGHUP} {}", child.id()));
    assert!(child.wait().unwrap().success());
    assert!(shell.read("out.csv").starts_with("policy"));
}
