//! Runs the commands that the docs show in `console` blocks, and checks the output shown under them.

use crate::support::*;

/// Each command with the lines shown under it.
fn transcripts(page: &str) -> Vec<(String, Vec<&str>)> {
    let mut commands: Vec<(String, Vec<&str>)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.split("```").next().unwrap().lines() {
            match line.strip_prefix("$ lime ") {
                Some(command) => commands.push((command.to_owned(), Vec::new())),
                None => commands.last_mut().unwrap().1.push(line),
            }
        }
    }
    commands
}

/// Gives the number of commands.
fn run_page(lab: &Lab, name: &str) -> usize {
    let page = lab.read(name);
    let commands = transcripts(&page);
    for (command, shown) in &commands {
        let stdout = lab.ok(&command.replace("examples/", "$ROOT/examples/")).stdout;
        let mut printed = stdout.lines();
        for line in shown.iter().filter(|line| **line != "…") {
            assert!(
                printed.any(|printed| printed == *line),
                "{name}: lime {command}\ndoes not print\n{line}\nbut\n{stdout}"
            );
        }
    }
    commands.len()
}

#[test]
fn the_readme_runs_in_an_empty_folder() {
    let lab = Lab::new();
    assert!(transcripts(&lab.read("$ROOT/README.md")).iter().all(|(command, _)| !command.contains("examples/")));
    assert!(run_page(&lab, "$ROOT/README.md") > 0);
}

#[test]
fn every_page_runs_and_is_listed() {
    let (readme, mut count) = (Lab::new().read("$ROOT/README.md"), 0);
    for page in files_in("$ROOT/docs").iter().filter(|page| page.extension().is_some_and(|ending| ending == "md")) {
        assert!(readme.contains(&format!("(docs/{})", page.file_name().unwrap().to_string_lossy())), "{page:?}");
        count += run_page(&Lab::new(), &page.to_string_lossy());
    }
    assert!(count > 20);
}

#[test]
fn every_help_ends_with_examples() {
    /// Gives the number of pages of help.
    fn check(lab: &Lab, command: &str) -> usize {
        let help = lab.ok(&format!("{command} --help")).stdout;
        assert!(help.contains("Examples:\n  "), "{command}");
        let listed = help.split_once("Commands:\n").unwrap_or_default().1.lines().take_while(|line| !line.is_empty());
        let names = listed.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help");
        1 + names.map(|name| check(lab, &format!("{command} {name}"))).sum::<usize>()
    }
    assert!(check(&Lab::new(), "") > 20);
}

/// This builds every subcommand, so clap checks all their definitions too.
#[test]
fn completions_know_the_subcommands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = Lab::new().ok(&format!("completions {shell}")).stdout;
        assert!(["simulate", "langley", "from-imagette"].iter().all(|word| script.contains(word)), "{shell}");
    }
}
