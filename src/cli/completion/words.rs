//! An unfinished command line, split as a shell would. Nothing in it is expanded or run.

pub struct Line {
    /// The last is the one at the cursor, and may be empty.
    pub words: Vec<String>,
    /// The quote that is still open at the cursor.
    pub open_quote: Option<char>,
}

pub fn split(line: &str) -> Line {
    let (mut words, mut word, mut open_quote) = (Vec::new(), None::<String>, None);
    let mut characters = line.chars().peekable();
    while let Some(character) = characters.next() {
        let kept = match (character, open_quote) {
            (_, None) if character.is_ascii_whitespace() => {
                words.extend(word.take());
                continue;
            }
            ('\\', None) if characters.next_if_eq(&'\n').is_some() => continue,
            ('\\', None) => characters.next(),
            ('\\', Some('"')) => characters.next_if(|next| "$`\"\\".contains(*next)).or(Some('\\')),
            ('\'' | '"', None) => {
                open_quote = Some(character);
                None
            }
            (_, Some(quote)) if character == quote => {
                open_quote = None;
                None
            }
            _ => Some(character),
        };
        word.get_or_insert_default().extend(kept);
    }
    words.push(word.unwrap_or_default());
    Line { words, open_quote }
}
