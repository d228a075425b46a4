//! The header of a `.npy` file: a Python dictionary with the type, the order and the shape of its array.

/// A field of a record in a record, with a shape of its own, lies at this depth. A deeper header is refused.
const DEEPEST: usize = 8;

/// The part of Python's literals that NumPy writes. Tuples and lists are alike here, and a dictionary is a list of its
/// keys and values in turn.
#[derive(Debug, PartialEq)]
enum Literal {
    Text(String),
    /// A number, `True` or `False`.
    Word(String),
    List(Vec<Literal>),
}

type Letters<'a> = std::iter::Peekable<std::str::Chars<'a>>;

impl Literal {
    fn parse(letters: &mut Letters, depth: usize) -> Option<Self> {
        match letters.next()? {
            quote @ ('\'' | '"') => text_until(quote, letters).map(Self::Text),
            '(' | '[' | '{' if depth < DEEPEST => {
                let mut items = Vec::new();
                loop {
                    while letters.next_if(|letter| " ,:".contains(*letter)).is_some() {}
                    if letters.next_if(|letter| ")]}".contains(*letter)).is_some() {
                        return Some(Self::List(items));
                    }
                    items.push(Self::parse(letters, depth + 1)?);
                }
            }
            // Python 2 marks text that is not ASCII so.
            'u' => text_until(letters.next()?, letters).map(Self::Text),
            first if first.is_ascii_alphanumeric() => {
                let rest = std::iter::from_fn(|| letters.next_if(char::is_ascii_alphanumeric));
                Some(Self::Word([first].into_iter().chain(rest).collect()))
            }
            _ => None,
        }
    }

    /// A shape. Python 2 ends a long integer with an L.
    fn sizes(&self) -> Option<Vec<usize>> {
        let Self::List(items) = self else {
            return None;
        };
        let size = |item: &Self| match item {
            Self::Word(digits) => digits.trim_end_matches('L').parse().ok(),
            _ => None,
        };
        items.iter().map(size).collect()
    }
}

fn text_until(quote: char, letters: &mut Letters) -> Option<String> {
    let mut text = String::new();
    loop {
        text.push(match letters.next()? {
            letter if letter == quote => return Some(text),
            '\\' => escaped(letters)?,
            letter => letter,
        });
    }
}

/// The letter that follows a backslash, or whose code does.
fn escaped(letters: &mut Letters) -> Option<char> {
    let digits = match letters.next()? {
        'x' => 2,
        'u' => 4,
        'U' => 8,
        'n' | 'r' | 't' => return Some(' '),
        letter => return Some(letter),
    };
    let code: String = letters.take(digits).collect();
    char::from_u32(u32::from_str_radix(&code, 16).ok()?)
}

/// The type of an array's items, or of a field in them.
#[derive(Debug, PartialEq)]
pub(super) struct ItemType {
    pub bytes: usize,
    pub content: Content,
}

#[derive(Debug, PartialEq)]
pub(super) enum Content {
    /// `code` is f, i or u.
    Number {
        code: char,
        is_big_endian: bool,
    },
    Text,
    /// Each field with its name.
    Record(Vec<(String, ItemType)>),
    /// Python's objects, which are stored in another format.
    Objects,
    Other,
}

impl ItemType {
    fn of(description: &Literal) -> Option<Self> {
        match description {
            Literal::Text(code) => Self::plain(code),
            Literal::List(fields) => Self::record(fields),
            Literal::Word(_) => None,
        }
    }

    /// Such as `<f8`: the order of the bytes, a code and a size.
    fn plain(description: &str) -> Option<Self> {
        let mut letters = description.chars();
        let is_big_endian = letters.next()? == '>';
        let code = letters.next()?;
        let digits: String = letters.take_while(char::is_ascii_digit).collect();
        if code == 'O' {
            return Some(Self {
                bytes: 0,
                content: Content::Objects,
            });
        }
        let size: usize = digits.parse().ok()?;
        let content = match (code, size) {
            ('f', 4 | 8) | ('i' | 'u', 1 | 2 | 4 | 8) => Content::Number {
                code,
                is_big_endian,
            },
            ('S' | 'a' | 'U', _) => Content::Text,
            _ => Content::Other,
        };
        // The size of Unicode text counts its letters.
        let bytes = size.checked_mul(if code == 'U' { 4 } else { 1 })?;
        Some(Self { bytes, content })
    }

    fn record(descriptions: &[Literal]) -> Option<Self> {
        let fields: Vec<_> = descriptions
            .iter()
            .map(Self::field)
            .collect::<Option<_>>()?;
        let mut sizes = fields.iter().map(|(_, field)| field.bytes);
        let bytes = sizes.try_fold(0, usize::checked_add)?;
        let has_objects = fields
            .iter()
            .any(|(_, own)| own.content == Content::Objects);
        let content = match has_objects {
            true => Content::Objects,
            false => Content::Record(fields),
        };
        Some(Self { bytes, content })
    }

    /// `(name, type)` or `(name, type, shape)`, where the name may be `(title, name)`.
    fn field(description: &Literal) -> Option<(String, Self)> {
        let Literal::List(parts) = description else {
            return None;
        };
        let name = match parts.first()? {
            Literal::List(title_and_name) => title_and_name.last()?,
            name => name,
        };
        let Literal::Text(name) = name else {
            return None;
        };
        let mut field = Self::of(parts.get(1)?)?;
        if let Some(shape) = parts.get(2).filter(|_| field.content != Content::Objects) {
            let mut sizes = shape.sizes()?.into_iter();
            field.bytes = sizes.try_fold(field.bytes, usize::checked_mul)?;
            field.content = Content::Other;
        }
        Some((name.clone(), field))
    }

    /// The number at the start of some bytes, if it is of a real type.
    pub fn number(&self, bytes: &[u8]) -> Option<f64> {
        let Content::Number {
            code,
            is_big_endian,
        } = self.content
        else {
            return None;
        };
        let mut little_endian = [0; 8];
        let own = &mut little_endian[..self.bytes];
        own.copy_from_slice(&bytes[..self.bytes]);
        if is_big_endian {
            own.reverse();
        }
        let bits = u64::from_le_bytes(little_endian);
        let unused_bits = 64 - 8 * self.bytes;
        Some(match (code, self.bytes) {
            ('f', 4) => f32::from_bits(bits as u32).into(),
            ('f', _) => f64::from_bits(bits),
            // Shifting back spreads the sign.
            ('i', _) => ((bits << unused_bits) as i64 >> unused_bits) as f64,
            _ => bits as f64,
        })
    }
}

#[derive(Debug, PartialEq)]
pub(super) struct Header {
    pub item: ItemType,
    /// Whether the first index runs fastest.
    pub is_by_columns: bool,
    pub sizes: Vec<usize>,
}

impl Header {
    pub fn parse(text: &str) -> Option<Self> {
        let Literal::List(entries) = Literal::parse(&mut text.chars().peekable(), 0)? else {
            return None;
        };
        let value_of = |key: &str| {
            let mut pairs = entries.as_chunks().0.iter();
            pairs.find_map(|[own, value]| (*own == Literal::Text(key.into())).then_some(value))
        };
        let is_by_columns = match value_of("fortran_order")? {
            Literal::Word(word) => word.to_lowercase().parse().ok()?,
            _ => return None,
        };
        Some(Self {
            item: ItemType::of(value_of("descr")?)?,
            is_by_columns,
            sizes: value_of("shape")?.sizes()?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn item(description: &str) -> Option<ItemType> {
        let text = format!("{{'descr': {description}, 'fortran_order': False, 'shape': (3L,), }}");
        Header::parse(&text).map(|header| header.item)
    }

    #[test]
    fn numbers_keep_their_sign_and_their_byte_order() {
        let number = |description, bytes: &[u8]| item(description).unwrap().number(bytes);
        assert_eq!(number("'<i2'", &[0xfe, 0xff]), Some(-2.0));
        assert_eq!(number("'>u2'", &[0xfe, 0xff]), Some(65_279.0));
        assert_eq!(number("'|i1'", &[0x80]), Some(-128.0));
        assert_eq!(number("'>f4'", &1.5_f32.to_be_bytes()), Some(1.5));
        assert_eq!(number("'<c16'", &[0; 16]), None);
    }

    #[test]
    fn a_record_is_as_long_as_its_fields() {
        let fields = r#"[(('Zeit', 't'), '<f8'), ("u (\xb5m)", '<f4', (2, 3)), ('note', '<U5')]"#;
        let record = item(fields).unwrap();
        assert_eq!(record.bytes, 8 + 24 + 20);
        let Content::Record(fields) = record.content else {
            panic!("{record:?}");
        };
        let names: Vec<&str> = fields.iter().map(|(name, _)| name.as_str()).collect();
        assert_eq!(names, ["t", "u (\u{b5}m)", "note"]);
        assert_eq!(item("[('a', '|O')]").unwrap().content, Content::Objects);
    }

    #[test]
    fn a_header_that_is_cut_short_or_too_deep_is_refused() {
        assert_eq!(Header::parse("{'descr': '<f8', 'shape': (3,"), None);
        assert_eq!(Header::parse(&"[".repeat(10_000)), None);
    }
}
