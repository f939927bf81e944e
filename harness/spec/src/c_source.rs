//! Takes the C out of bytes that were pasted from a driver's source.

/// The text without comments and declarations, and with each innermost pair of braces as one line
/// that opens with its `{`. Every other byte keeps its place, so that errors can point at it.
pub(crate) fn plain(text: &str) -> String {
    let mut bytes = without_comments(text);
    let (mut line, mut open) = (0, None);
    for at in 0..bytes.len() {
        match bytes[at] {
            b'\n' => line = at + 1,
            b'{' => {
                // What stands before it on its line is a declaration, or an outer brace.
                blank(&mut bytes[line..at]);
                if let Some(outer) = open.replace(at) {
                    bytes[outer] = b' ';
                }
            }
            b'}' => {
                if let Some(from) = open.take() {
                    bytes[from..at]
                        .iter_mut()
                        .filter(|byte| **byte == b'\n')
                        .for_each(|byte| *byte = b' ');
                }
                (bytes[at], line) = (b'\n', at + 1);
            }
            _ => {}
        }
    }
    // A declaration can also stand on the line above its brace.
    let text = String::from_utf8_lossy(&bytes);
    let kept = |line: &str| {
        if line.trim_end().ends_with('=') { " ".repeat(line.len()) } else { line.to_owned() }
    };
    text.split('\n').map(kept).collect::<Vec<_>>().join("\n")
}

/// Whether a comment or a pair of braces is still open at the end of the text.
pub(crate) fn is_unfinished(text: &str) -> bool {
    // An open comment swallows whatever follows it.
    let bytes = without_comments(&format!("{text}\n."));
    let count = |brace: u8| bytes.iter().filter(|byte| **byte == brace).count();
    bytes.last() != Some(&b'.') || count(b'{') > count(b'}')
}

fn blank(bytes: &mut [u8]) {
    bytes.iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
}

fn without_comments(text: &str) -> Vec<u8> {
    let (mut bytes, mut at) = (text.as_bytes().to_vec(), 0);
    while at < bytes.len() {
        let length = match bytes[at..] {
            [b'#', ..] | [b'/', b'/', ..] => text[at..].find('\n'),
            [b'/', b'*', ..] => text[at + 2..].find("*/").map(|inside| inside + 4),
            _ => {
                at += 1;
                continue;
            }
        };
        let end = length.map_or(text.len(), |length| at + length);
        blank(&mut bytes[at..end]);
        at = end;
    }
    bytes
}

/// A byte as C writes it, in lower case. A bare number is decimal there.
pub(crate) fn byte(word: &str) -> Result<u8, String> {
    let number = word.trim_end_matches('u');
    let byte = match number.split_at_checked(2) {
        Some(("0x", digits)) => u8::from_str_radix(digits, 16).ok(),
        Some(("0b", digits)) => u8::from_str_radix(digits, 2).ok(),
        // To C this is octal, which its writer seldom means.
        Some((start, _)) if start.starts_with('0') => None,
        _ => number.parse().ok(),
    };
    byte.ok_or_else(|| {
        format!("`{word}` is not a byte\nbetween braces, write numbers such as 0x84 or 132")
    })
}
