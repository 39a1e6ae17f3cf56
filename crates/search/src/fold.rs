//! Making text that people would call the same into the same characters.

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;

/// Folds case and compatibility forms, such as full-width letters and ligatures.
pub(crate) fn case(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    // A soft hyphen only says where a line may break.
    let letters = text.nfkd().default_case_fold().filter(|&letter| letter != '\u{AD}');
    letters.map(|letter| if letter == '\u{2019}' { '\'' } else { letter }).nfkc().collect()
}

/// Takes the accents off a word whose case is folded.
pub(crate) fn accents(word: &str) -> String {
    if word.is_ascii() {
        return word.to_owned();
    }
    let mut folded = String::with_capacity(word.len());
    for letter in word.nfd() {
        match plain(letter) {
            Some(plain) => folded.push_str(plain),
            // The breve makes a letter of its own in Cyrillic.
            None if is_accent(letter) && !(letter == '\u{306}' && folded.ends_with('и')) => {}
            None => folded.push(letter),
        }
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
