//! What the reader tells its user, and the phrases that it uses.

const LONGEST_QUOTE: usize = 60;
const LONGEST_LIST: usize = 6;

#[derive(Default)]
pub struct Account {
    pub reading: Vec<String>,
    pub notes: Vec<String>,
}

impl Account {
    /// Says how the file was read.
    pub fn read(&mut self, sentence: impl Into<String>) {
        add_once(&mut self.reading, sentence.into());
    }

    /// Says what is odd or doubtful.
    pub fn note(&mut self, sentence: impl Into<String>) {
        add_once(&mut self.notes, sentence.into());
    }
}

fn add_once(sentences: &mut Vec<String>, sentence: String) {
    if !sentences.contains(&sentence) {
        sentences.push(sentence);
    }
}

/// A file's own text in quotes: short, on one line, and with no control codes for a terminal.
pub fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(LONGEST_QUOTE).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(LONGEST_QUOTE).is_some() { "…" } else { "" })
}

/// "a, b and c", cut short when there are many.
pub fn joined(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(LONGEST_LIST).map(|item| item.to_string()).collect();
    match items.count() {
        0 => {}
        rest => shown.push(format!("{rest} more")),
    }
    match shown.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => shown.concat(),
    }
}

/// A list of a file's own texts.
pub fn listed(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    joined(texts.into_iter().map(|text| quoted(text.as_ref())))
}

/// "1 row", "2 rows".
pub fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
