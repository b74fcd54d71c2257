//! The manual says what the source does. Its code is run by the doctests.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use egl_loader::Quirk;
use test_harness::registry_test;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

/// The files below `folder`, apart from generated ones.
fn files(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let written = paths.filter(|path| !path.ends_with("generated"));
    written.flat_map(|path| if path.is_dir() { files(path) } else { vec![path] }).collect()
}

/// The code below `folder` without its comments, with continued strings joined.
fn code(folder: &str) -> String {
    let text: String = files(folder).into_iter().map(read).collect();
    let lines = text.lines().map(str::trim).filter(|line| !line.starts_with("//"));
    lines.collect::<Vec<_>>().join("\n").replace("\\\n", "")
}

fn library_code() -> String {
    code("src") + &code("egl-sys/src/loader")
}

fn words(text: &str) -> BTreeSet<&str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').collect()
}

/// The cells of each table row of a page, without the headings.
fn rows(page: &str) -> Vec<Vec<&str>> {
    let lines: Vec<_> = page.lines().chain([""]).collect();
    let is_row = |pair: &&[&str]| pair[0].starts_with("| ") && !pair[1].starts_with("|-");
    let rows = lines.windows(2).filter(is_row).map(|pair| pair[0]);
    rows.map(|row| row.trim_matches('|').split('|').map(str::trim).collect()).collect()
}

/// What a cell has between backticks.
fn quoted(cell: &str) -> impl Iterator<Item = &str> {
    cell.split('`').skip(1).step_by(2)
}

/// The commands of each version and extension of the registry.
fn commands(registry: &Path, tag: &str) -> BTreeMap<String, Vec<String>> {
    let mut all = BTreeMap::new();
    for xml in [read(registry.join("egl.xml")), read("egl-sys/generator/supplement.xml")] {
        let document = roxmltree::Document::parse(&xml).unwrap();
        let name = |node: roxmltree::Node| node.attribute("name").unwrap().to_owned();
        for node in document.descendants().filter(|node| node.has_tag_name(tag)) {
            let commands = node.descendants().filter(|node| node.has_tag_name("command"));
            all.insert(name(node), commands.map(name).collect());
        }
    }
    all
}

#[test]
fn an_extension_is_called_safe_if_the_objects_use_it() {
    // These are named in passing: for one function, or to tell a platform.
    const MENTIONED: &[&str] = &["EGL_KHR_cl_event2", "EGL_NOK_texture_from_pixmap"];
    const REASONS: &[&str] =
        &["superseded by ", "no shipping driver", "cannot be made safe: ", "nothing to call: "];
    let (page, source) = (read("docs/extensions.md"), library_code());
    let (rows, used) = (rows(&page), words(&source));
    assert!(rows.len() >= 171);
    for row in rows {
        let cells: Vec<_> = row.iter().map(|cell| cell.trim_matches('`')).collect();
        let [name, level, table, start] = cells[..] else { panic!("{row:?}") };
        let is_used =
            source.contains(&format!("\"{name}\"")) || (!table.is_empty() && used.contains(table));
        let safe = is_used && !MENTIONED.contains(&name);
        let has_reason = REASONS.iter().any(|reason| start.starts_with(reason));
        assert_eq!((level, has_reason), (if safe { "safe" } else { "raw" }, !safe), "{name}");
        assert!(!start.is_empty(), "{name}");
        if let Some((kind, method)) = start.split_once("::") {
            let defined = [format!("pub fn {method}"), format!("pub unsafe fn {method}")];
            assert!(used.contains(kind) && defined.iter().any(|it| source.contains(it)), "{start}");
        }
    }
}

registry_test!(
    fn every_extension_is_listed_with_its_table(registry: &Path) {
        let page = read("docs/extensions.md");
        let listed = rows(&page).into_iter().map(|row| [row[0], row[2]].map(str::to_owned));
        let registered = commands(registry, "extension").into_iter().map(|(name, commands)| {
            let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..].to_lowercase();
            let table: String = name.split('_').skip(1).map(capitalised).collect();
            let table = if commands.is_empty() { String::new() } else { format!("`{table}`") };
            [format!("`{name}`"), table]
        });
        assert_eq!(listed.collect::<Vec<_>>(), registered.collect::<Vec<_>>());
    }

    fn every_core_function_is_a_doc_alias(registry: &Path) {
        let source = library_code();
        let core = commands(registry, "feature").into_values().flatten();
        let absent: Vec<_> =
            core.filter(|name| !source.contains(&format!("alias = \"{name}\""))).collect();
        assert_eq!(absent, [""; 0]);
    }
);

#[test]
fn the_messages_and_kinds_of_the_troubleshooting_page_are_the_library_s() {
    let (page, source) = (read("docs/troubleshooting.md"), library_code());
    let rows = rows(&page);
    assert!(rows.len() > 30);
    // The last cell is the cure.
    for text in rows.iter().flat_map(|row| &row[..row.len() - 1]).flat_map(|cell| quoted(cell)) {
        assert!(source.contains(text), "{text}");
    }
}

#[test]
fn each_driver_fault_has_a_test() {
    let (page, tests) = (read("docs/drivers.md"), code("tests"));
    let faults: Vec<_> = rows(&page).into_iter().filter(|row| row.len() == 4).collect();
    assert!(faults.len() >= 36);
    for fault in faults {
        assert!(tests.contains(&format!("fn {}", fault[3].trim_matches('`'))), "{fault:?}");
    }
}

#[test]
fn each_quirk_is_listed_as_the_library_has_it_and_has_a_test() {
    let (page, tests) = (read("docs/drivers.md"), code("tests"));
    let listed: Vec<_> = rows(&page).into_iter().filter(|row| row.len() == 6).collect();
    assert_eq!(listed.len(), Quirk::all().count());
    for (row, quirk) in listed.into_iter().zip(Quirk::all()) {
        let changes = [("on", quirk.can_cause_crash()), ("off", quirk.prevents_crash())];
        let changes: Vec<_> = changes.iter().filter(|it| it.1).map(|it| it.0).collect();
        let (name, changes) = (format!("`{quirk}`"), changes.join(", "));
        let expected = [&name, quirk.symptom(), quirk.workaround(), quirk.seen_on(), &changes];
        assert_eq!(row[..5], expected);
        let test = row[5].trim_matches('`');
        let definitions = [format!("\n\"{test}\": "), format!("]\nfn {test}")];
        assert!(definitions.iter().any(|definition| tests.contains(definition)), "{test}");
    }
}

#[test]
fn each_page_and_stage_is_listed_and_each_link_leads_somewhere() {
    let name = |path: &Path| path.file_name().unwrap().to_str().unwrap().to_owned();
    for stage in files("scripts/stages") {
        assert!(read("docs/testing.md").contains(&format!("| `{}` |", name(&stage))), "{stage:?}");
    }
    let mut pages = files("docs");
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    for page in &pages {
        let path = page.strip_prefix(root()).unwrap().display();
        assert!(read("README.md").contains(&format!("({path}) |")), "{page:?}");
    }
    pages.push(root().join("README.md"));
    for page in pages {
        let text = read(&page);
        let inline = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        let defined =
            text.lines().filter_map(|line| Some(line.strip_prefix('[')?.split_once("]: ")?.1));
        for link in inline.chain(defined).filter(|link| !link.starts_with("https:")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let is_anchor = |line: &str| {
                let title = line.trim_start_matches('#').trim().to_lowercase();
                line.starts_with('#') && title.replace(' ', "-").replace('\'', "") == anchor
            };
            let found = || anchor.is_empty() || read(&target).lines().any(is_anchor);
            assert!(target.exists() && found(), "{link} in {page:?}");
        }
    }
}

#[test]
fn the_pages_for_users_are_in_rustdoc_and_their_links_work_in_both_places() {
    let (module, mut pages) = (read("src/guide.rs"), files("docs"));
    pages.retain(|page| {
        !["triangle.png", "testing.md", "architecture.md"].iter().any(|other| page.ends_with(other))
    });
    for page in pages {
        let path = page.strip_prefix(root().join("docs")).unwrap().display();
        assert!(module.contains(&format!("\"{path}\"")), "{page:?}");
        let text = read(&page);
        for link in text.split("](").skip(1) {
            assert!(link.starts_with('#') || link.starts_with("https:"), "{link:.40} in {page:?}");
        }
        for label in text.split("][").skip(1).map(|rest| rest.split(']').next().unwrap()) {
            let definition = format!("[{label}]: ");
            assert!(
                text.contains(&definition) && module.contains(&definition),
                "{label} in {page:?}"
            );
        }
    }
}

#[test]
fn the_async_code_of_the_guide_is_that_of_the_tested_example() {
    let guide = read("docs/guide/threads.md");
    let (code, _) = guide.split_once("```rust,ignore\n").unwrap().1.split_once("```").unwrap();
    assert!(read("examples/workers/src/main.rs").contains(code));
}
