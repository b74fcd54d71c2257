//! The committed files are what the generator writes.

use std::{collections::BTreeSet, fs};

use egl_generator::{FOLDERS, generate, project_root};

test_harness::registry_test!(
    fn generated_files_are_up_to_date(registry: &Path) {
        let files = generate(registry).unwrap();
        for (path, text) in &files {
            let committed = fs::read_to_string(project_root().join(path)).unwrap_or_default();
            assert!(
                committed == *text,
                "{path} differs: run `cargo run -p egl-generator -- FOLDER`"
            );
        }
        for folder in FOLDERS {
            let entries = fs::read_dir(project_root().join(folder)).unwrap();
            let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
            let present: BTreeSet<_> = names.map(|name| format!("{folder}/{name}")).collect();
            let expected = files.keys().filter(|path| path.starts_with(folder)).cloned().collect();
            assert_eq!(present, expected, "stray files in {folder}");
        }
    }
);
