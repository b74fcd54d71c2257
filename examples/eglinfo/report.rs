//! The values in the report, and their two output formats: text for 80 columns, and JSON.

use std::io::{self, Write};

const COLUMNS: usize = 80;

pub enum Value {
    Unknown,
    Flag(bool),
    Number(usize),
    Text(String),
    List(Vec<Value>),
    /// A list of sentences. The text format starts each on a new line.
    Lines(Vec<String>),
    Record(Vec<(&'static str, Value)>),
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Unknown, Into::into)
    }
}

impl Value {
    /// Puts a field at the start of a record.
    pub fn prepend(&mut self, name: &'static str, value: Self) {
        if let Self::Record(fields) = self {
            fields.insert(0, (name, value));
        }
    }

    pub fn json(&self) -> String {
        let escape = |c: char| match c {
            '"' | '\\' => format!("\\{c}"),
            '\0'..='\x1f' => format!("\\u{:04x}", u32::from(c)),
            _ => c.to_string(),
        };
        match self {
            Self::Unknown => "null".to_owned(),
            Self::Flag(flag) => flag.to_string(),
            Self::Number(number) => number.to_string(),
            Self::Text(text) => format!("\"{}\"", text.chars().map(escape).collect::<String>()),
            Self::List(items) => {
                format!("[{}]", items.iter().map(Self::json).collect::<Vec<_>>().join(","))
            }
            Self::Lines(lines) => {
                Self::List(lines.iter().cloned().map(Self::Text).collect()).json()
            }
            Self::Record(fields) => {
                let fields =
                    fields.iter().map(|(name, value)| format!("\"{name}\":{}", value.json()));
                format!("{{{}}}", fields.collect::<Vec<_>>().join(","))
            }
        }
    }

    pub fn write_text(&self, out: &mut dyn Write, title: &str) -> io::Result<()> {
        self.write_field(out, title, 0)?;
        writeln!(out)
    }

    fn write_field(&self, out: &mut dyn Write, name: &str, indent: usize) -> io::Result<()> {
        match self {
            Self::Unknown => Ok(()),
            Self::Record(fields) => {
                writeln!(out, "{:indent$}{name}", "")?;
                let mut shown = fields.iter().filter(|(name, _)| *name != "kind");
                shown.try_for_each(|(name, value)| {
                    value.write_field(out, &name.replace('_', " "), indent + 2)
                })
            }
            _ => {
                let text = format!("{name}: {}", self.words());
                let indents = [indent].into_iter().chain(std::iter::repeat(indent + 4));
                text.lines()
                    .zip(indents)
                    .try_for_each(|(line, first)| wrap(out, line, first, indent + 4))
            }
        }
    }

    fn words(&self) -> String {
        match self {
            Self::Flag(flag) => if *flag { "yes" } else { "no" }.to_owned(),
            Self::Text(text) => text.clone(),
            Self::Lines(lines) if lines.is_empty() => "none".to_owned(),
            Self::Lines(lines) => {
                lines.iter().fold(String::new(), |text, line| text + "\n- " + line)
            }
            Self::List(items) if items.is_empty() => "none".to_owned(),
            Self::List(items) => items.iter().map(Self::words).collect::<Vec<_>>().join(" "),
            _ => self.json(),
        }
    }
}

/// Writes `text` in lines of at most `COLUMNS` characters. It breaks lines between words, and
/// breaks a word only if it is longer than a line.
fn wrap(out: &mut dyn Write, text: &str, first_indent: usize, indent: usize) -> io::Result<()> {
    let (mut line, mut margin) = (Vec::new(), first_indent);
    for word in text.split_whitespace() {
        for piece in word.chars().collect::<Vec<_>>().chunks(COLUMNS - indent) {
            if !line.is_empty() && margin + line.len() + 1 + piece.len() > COLUMNS {
                writeln!(out, "{:margin$}{}", "", String::from_iter(line.drain(..)))?;
                margin = indent;
            }
            line.extend((!line.is_empty()).then_some(' '));
            line.extend(piece);
        }
    }
    writeln!(out, "{:margin$}{}", "", String::from_iter(line))
}
