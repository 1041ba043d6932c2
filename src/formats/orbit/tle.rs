//! Two-line element sets, with or without name lines.

use super::{Identity, Wanted};
use crate::error::{At, Result, bail, ensure, error, quoted};
use crate::formats::text::plain_punctuation;
use crate::geometry::Time;
use crate::geometry::orbit::{ElementSet, History, Track};

const LINE_LENGTH: usize = 69;

/// Five digits, of which the first may be a letter or spaces. A table's row has a decimal point or ends sooner.
fn has_catalogue_number(rest: &[u8]) -> bool {
    let word = rest.trim_ascii_start().split(|&byte| byte == b' ').next().unwrap_or_default();
    let digits = word.iter().filter(|byte| byte.is_ascii_digit()).count();
    let aligned = rest.get(4).is_some_and(u8::is_ascii_digit) && rest.len() > 60;
    word.iter().all(u8::is_ascii_alphanumeric) && ((word.len() >= 5 && digits >= 4) || aligned)
}

/// An element line's number, if it looks like one.
fn line_number(line: &str) -> Option<u8> {
    match line.as_bytes() {
        [number @ (b'1' | b'2'), b' ', rest @ ..] if has_catalogue_number(rest) => Some(number - b'0'),
        _ => None,
    }
}

fn checked(line: &str) -> Result<&[u8]> {
    let bytes = line.as_bytes();
    ensure!(line.is_ascii(), "an element line holds plain ASCII only");
    ensure!(
        bytes.len() == LINE_LENGTH,
        "an element line has {LINE_LENGTH} characters, with every space kept; this has {}",
        bytes.len()
    );
    let value = |byte: &u8| if byte.is_ascii_digit() { u32::from(byte - b'0') } else { u32::from(*byte == b'-') };
    let sum = bytes[..LINE_LENGTH - 1].iter().map(value).sum::<u32>() % 10;
    let stated = &line[LINE_LENGTH - 1..];
    ensure!(
        stated.parse() == Ok(sum),
        "the checksum is {} but the digits give {sum}, so the line is damaged",
        quoted(stated)
    );
    Ok(bytes)
}

pub(super) fn read(text: &str, wanted: Wanted) -> Result<(Identity, Vec<Track>)> {
    let text = plain_punctuation(text).to_ascii_uppercase();
    let lines = (1..).zip(text.lines().map(|line| line.trim_matches([' ', '\t', '\r', '"', '\u{1a}', '\u{feff}'])));
    let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    let (mut name, mut names, mut pairs) = ("", Vec::new(), Vec::new());
    while let Some((number, line)) = lines.next() {
        match line_number(line) {
            None => name = line.strip_prefix("0 ").unwrap_or(line),
            Some(1) => {
                let Some((second_number, second)) = lines.next().filter(|next| line_number(next.1) == Some(2)) else {
                    bail!("line {number}: an element set's first line is not followed by its second");
                };
                let first = checked(line).at(format_args!("line {number}"))?;
                pairs.push((number, first, checked(second).at(format_args!("line {second_number}"))?));
                names.push((line[2..7].trim(), std::mem::take(&mut name)));
            }
            Some(_) => bail!("line {number}: an element set's second line comes without its first"),
        }
    }
    if pairs.is_empty() {
        let formats = "TLE, CCSDS OEM, Earth Explorer state vectors or scenario, or SPK";
        return Err(error!("this is not an orbit file that lime reads: {formats}").into_foreign());
    }
    let id = wanted.choose(&names)?;
    let set = |(line, first, second): (usize, &[u8], &[u8])| {
        let parse = || sgp4::Elements::from_tle(None, first, second).map_err(|cause| error!("{cause}"));
        let elements = crate::guard::guarded(parse).at(format_args!("line {line}"))?;
        let epoch = Time::from_unix_s(elements.datetime.and_utc().timestamp_micros() as f64 / 1e6)
            .at(format_args!("line {line}"))?;
        Ok(ElementSet { epoch, line, elements })
    };
    let sets = pairs.into_iter().zip(names).filter(|(_, named)| named.0 == id).map(|(pair, _)| set(pair));
    let history = History::new(sets.collect::<Result<_>>()?);
    Ok((Some(("catalogue number", id.trim_start_matches('0').to_owned())), vec![Track::Elements(history)]))
}
