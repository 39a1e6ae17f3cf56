//! Making text that people would call the same into the same characters.

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;

/// Folds case and compatibility forms (full-width letters, ligatures) and, if asked, accents.
pub(crate) fn fold(text: &str, accents: bool) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let (mut folded, mut base) = (String::with_capacity(text.len()), ' ');
    for letter in text.nfkd().default_case_fold().nfkd() {
        match letter {
            '\u{2019}' => folded.push('\''),
            // A soft hyphen only says where a line may break.
            '\u{AD}' => {}
            // The breve makes a letter of its own in Cyrillic.
            '\u{306}' if base == 'и' => folded.push(letter),
            _ if accents && is_accent(letter) => {}
            _ => match plain(letter).filter(|_| accents) {
                Some(plain) => folded.push_str(plain),
                None => folded.push(letter),
            },
        }
        base = letter;
    }
    folded.nfc().collect()
}

/// The marks that writers often leave out. Those that spell a word, as the vowel signs of Indic
/// scripts and the voicing marks of kana do, are not among them.
fn is_accent(mark: char) -> bool {
    matches!(mark,
        '\u{300}'..='\u{36F}' | '\u{1AB0}'..='\u{1AFF}' | '\u{1DC0}'..='\u{1DFF}' | '\u{FE20}'..='\u{FE2F}'
        // Hebrew points and Arabic short vowels.
        | '\u{591}'..='\u{5BD}' | '\u{5BF}' | '\u{5C1}' | '\u{5C2}' | '\u{5C7}' | '\u{64B}'..='\u{652}')
}

/// Latin letters whose accent Unicode does not take apart.
fn plain(letter: char) -> Option<&'static str> {
    Some(match letter {
        'æ' => "ae",
        'œ' => "oe",
        'þ' => "th",
        'đ' | 'ð' => "d",
        'ħ' => "h",
        'ı' => "i",
        'ł' => "l",
        'ø' => "o",
        _ => return None,
    })
}

/// Whether it belongs to a script that does not put spaces between all its words.
pub(crate) fn is_unspaced(letter: char) -> bool {
    matches!(letter,
        // Thai and Lao, Myanmar, Khmer.
        '\u{E00}'..='\u{EFF}' | '\u{1000}'..='\u{109F}' | '\u{1780}'..='\u{17D3}'
        // Iteration marks, kana, Han and Hangul.
        | '\u{3005}'..='\u{3007}' | '\u{3041}'..='\u{30FA}' | '\u{30FC}'..='\u{30FF}' | '\u{31F0}'..='\u{31FF}'
        | '\u{3400}'..='\u{4DBF}' | '\u{4E00}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7A3}'
        | '\u{F900}'..='\u{FAFF}' | '\u{20000}'..='\u{3FFFF}')
}
