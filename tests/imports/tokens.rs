//! Source text as words and signs, without comments, literals or test code.

pub fn is_word(token: &str) -> bool {
    token.starts_with(is_in_word)
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Words, `::` and single signs.
pub fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        if let Some(rest) = after_comment(text).or_else(|| after_string(text)).or_else(|| after_character(text)) {
            text = rest;
            continue;
        }
        let length = if is_in_word(first) {
            text.find(|character| !is_in_word(character)).unwrap_or(text.len())
        } else if text.starts_with("::") {
            2
        } else {
            first.len_utf8()
        };
        if !first.is_whitespace() {
            tokens.push(&text[..length]);
        }
        text = &text[length..];
    }
    tokens
}

fn after<'a>(text: &'a str, end: &str) -> &'a str {
    text.split_once(end).map_or("", |(_, rest)| rest)
}

fn after_comment(text: &str) -> Option<&str> {
    match text.get(..2)? {
        "//" => Some(after(text, "\n")),
        "/*" => Some(after(text, "*/")),
        _ => None,
    }
}

fn after_string(text: &str) -> Option<&str> {
    let text = text.strip_prefix('b').unwrap_or(text);
    if let Some(raw) = text.strip_prefix('r') {
        let quoted = raw.trim_start_matches('#');
        let hashes = &raw[..raw.len() - quoted.len()];
        return Some(after(quoted.strip_prefix('"')?, &format!("\"{hashes}")));
    }
    let mut characters = text.strip_prefix('"')?.chars();
    loop {
        match characters.next()? {
            '"' => return Some(characters.as_str()),
            '\\' => characters.next(),
            _ => continue,
        };
    }
}

/// `None` for a lifetime, which has no closing quote.
fn after_character(text: &str) -> Option<&str> {
    let mut characters = text.strip_prefix('\'')?.chars();
    if characters.next()? == '\\' {
        characters.next();
        return Some(after(characters.as_str(), "'"));
    }
    characters.as_str().strip_prefix('\'')
}

/// Leaves out whatever stands under `#[cfg(test)]`.
pub fn without_tests<'a>(mut tokens: &[&'a str]) -> Vec<&'a str> {
    let mut kept = Vec::new();
    while let Some((&first, rest)) = tokens.split_first() {
        if let Some(guarded) = tokens.strip_prefix(&["#", "[", "cfg", "(", "test", ")", "]"]) {
            tokens = &guarded[length_of_first_item(guarded)..];
        } else {
            kept.push(first);
            tokens = rest;
        }
    }
    kept
}

/// An item or a statement ends with its block or a semicolon; a field, or an entry in a list, with a comma.
fn length_of_first_item(tokens: &[&str]) -> usize {
    let mut depth = 0;
    let mut may_have_generics = false;
    for (index, &token) in tokens.iter().enumerate() {
        match token {
            "fn" | "impl" | "struct" | "enum" | "trait" | "type" | "let" | "const" | "static" if depth == 0 => {
                may_have_generics = true;
            }
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" if depth == 0 => return index,
            "}" if depth == 1 => return index + 1,
            ")" | "]" | "}" => depth -= 1,
            ";" if depth == 0 => return index + 1,
            "," if depth == 0 && !may_have_generics => return index + 1,
            _ => {}
        }
    }
    tokens.len()
}
