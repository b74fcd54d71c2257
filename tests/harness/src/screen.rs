//! Watching what a program shows.

use std::{
    fmt::Debug,
    fs::{self, File},
    io::BufReader,
    path::Path,
    process::{Child, Command},
    thread,
    time::Duration,
};

use crate::{run, scratch_folder};

/// A program that runs until this is dropped.
pub struct Running(pub Child);

impl Running {
    /// Starts `command`.
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

/// Servers show a frame in their own time, so this asks until `seen` gives what is `expected`.
#[track_caller]
pub fn eventually<T: PartialEq + Debug>(expected: T, mut seen: impl FnMut() -> T) {
    for _ in 0..200 {
        if seen() == expected {
            return;
        }
        thread::sleep(Duration::from_millis(50));
    }
    assert_eq!(seen(), expected);
}

/// How many pixels of Weston's screen have a red, green and blue that `is_wanted`.
pub fn on_weston_s_screen(is_wanted: impl Fn(&[u8]) -> bool) -> usize {
    let folder = scratch_folder();
    run(Command::new("weston-screenshooter").current_dir(&folder).env("XDG_PICTURES_DIR", &folder));
    let path = fs::read_dir(&folder).unwrap().next().unwrap().unwrap().path();
    let pixels = read_png(&path);
    fs::remove_file(path).unwrap();
    pixels.iter().filter(|pixel| is_wanted(&pixel[..])).count()
}

/// Returns the red, green and blue of each pixel of a PNG file.
pub fn read_png(path: &Path) -> Vec<[u8; 3]> {
    let mut reader =
        png::Decoder::new(BufReader::new(File::open(path).unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let channels = reader.next_frame(&mut bytes).unwrap().color_type.samples();
    bytes.chunks(channels).map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect()
}
