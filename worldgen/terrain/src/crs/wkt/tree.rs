//! The syntax of well-known text.

/// Real definitions nest to about 7.
const MAX_DEPTH: usize = 16;

/// A keyword with what follows it in brackets.
#[derive(Debug, Default)]
pub(super) struct Node<'a> {
    keyword: &'a str,
    /// Quoted texts, numbers and bare words, in their order.
    values: Vec<&'a str>,
    pub children: Vec<Node<'a>>,
}

impl<'a> Node<'a> {
    /// A root with the text's nodes as children: ESRI puts a vertical system after the other one.
    pub fn parse(mut text: &'a str) -> Option<Self> {
        Self::parse_list("", &mut text, 0)
    }

    fn parse_list(keyword: &'a str, text: &mut &'a str, depth: usize) -> Option<Self> {
        let mut node = Self { keyword, ..Self::default() };
        loop {
            *text = text.trim_start_matches(|it: char| it == ',' || it.is_whitespace());
            if text.is_empty() {
                return (depth == 0).then_some(node);
            } else if let Some(rest) = text.strip_prefix([']', ')']) {
                *text = rest;
                return (depth > 0).then_some(node);
            } else if let Some(rest) = text.strip_prefix('"') {
                let end = closing_quote(rest)?;
                node.values.push(&rest[..end]);
                *text = &rest[end + 1..];
                continue;
            }
            let word;
            (word, *text) =
                text.split_at(text.find([',', '[', ']', '(', ')']).unwrap_or(text.len()));
            match text.strip_prefix(['[', '(']) {
                Some(_) if depth == MAX_DEPTH => return None,
                Some(rest) => {
                    *text = rest;
                    node.children.push(Self::parse_list(word.trim(), text, depth + 1)?);
                }
                None => node.values.push(word.trim()),
            }
        }
    }

    /// Whether its keyword is one of those that spaces part.
    pub fn is(&self, keywords: &str) -> bool {
        keywords.split(' ').any(|it| it.eq_ignore_ascii_case(self.keyword))
    }

    pub fn all(&self, keywords: &'static str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |it| it.is(keywords))
    }

    pub fn child(&self, keywords: &'static str) -> Option<&Self> {
        self.all(keywords).next()
    }

    /// The first node with one of the keywords at any depth.
    pub fn find(&self, keywords: &'static str) -> Option<&Self> {
        self.children
            .iter()
            .find_map(|it| if it.is(keywords) { Some(it) } else { it.find(keywords) })
    }

    pub fn text(&self, index: usize) -> &'a str {
        self.values.get(index).copied().unwrap_or_default()
    }

    pub fn name(&self) -> &'a str {
        self.text(0)
    }

    pub fn number(&self, index: usize) -> Option<f64> {
        self.text(index).parse().ok().filter(|it: &f64| it.is_finite())
    }

    pub fn epsg(&self) -> Option<u32> {
        let id = self.all("AUTHORITY ID").find(|it| it.name().eq_ignore_ascii_case("EPSG"))?;
        id.text(1).parse().ok()
    }
}

/// Where a quoted text ends. Two quotes in a row stand for one within it.
fn closing_quote(text: &str) -> Option<usize> {
    let mut at = text.find('"')?;
    while text[at..].starts_with("\"\"") {
        at += 2 + text[at + 2..].find('"')?;
    }
    Some(at)
}
