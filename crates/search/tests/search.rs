//! Stored indexes depend on these exact terms.
#![cfg(test)]

use knotwork_search::{Analyzer, Bm25, Language, Metric, Probe, Split, TopK};
use knotwork_types::Decoder;

#[test]
fn terms_are_as_version_one_made_them() {
    let english = Analyzer::new().stem(Language::English).stop_words(Language::English);
    let spanish = Analyzer::new().stem(Language::Spanish).stop_words(Language::Spanish);
    for (analyzer, text, terms) in [
        (Analyzer::new(), "Can’t pay 3.14, e-mail ME", "can't pay 3.14 e mail me"),
        (Analyzer::new().split(Split::LettersAndDigits), "Can't pay 3.14", "can t pay 3 14"),
        (Analyzer::new(), "STRAẞE Straße İstanbul ΟΔΌΣ", "strasse strasse istanbul οδοσ"),
        (Analyzer::new(), "Crème cre\u{300}me Łódź Ærø ﬁn ＡＢ１", "creme creme lodz aero fin ab1"),
        (Analyzer::new().fold_accents(false), "Crème cre\u{300}me", "crème crème"),
        (Analyzer::new(), "Ёж йод किताब", "еж йод किताब"),
        (Analyzer::new(), "東京都のJR。ｶﾞｽ", "東 京 都 の 東京 京都 都の jr ガ ス ガス"),
        (english.clone(), "The flows were flowing freely", "flow flow freeli"),
        (spanish, "información informaciones te té", "inform informacion inform te"),
        (english, " \0 ?! ", ""),
    ] {
        assert_eq!(analyzer.terms(text).join(" "), terms);
    }
    assert_eq!(Analyzer::new().query_terms("東京都 京").concat(), ["東京", "京都", "京"]);
}

#[test]
fn long_words_stay_apart_and_long_prefixes_are_refused() {
    let terms = Analyzer::new().terms(&format!("{0}a {0}b", "ж".repeat(5000)));
    assert!(terms[0] != terms[1] && terms[0].len() < 80);
    assert!(Analyzer::new().prefixes(&"a".repeat(65)).is_err());
}

#[test]
fn every_language_has_stop_words_and_its_analyser_reads_back() {
    for &language in Language::ALL {
        let (analyzer, mut stored) =
            (Analyzer::new().stem(language).stop_words(language), Vec::new());
        assert!(analyzer.ignored().count() > 20, "{language:?}");
        analyzer.write(&mut stored);
        assert_eq!(Analyzer::read(&mut Decoder::new(&stored)), Some(analyzer));
        stored[0] += 1;
        assert_eq!(Analyzer::read(&mut Decoder::new(&stored)), None);
    }
    assert_eq!("german".parse::<Language>().unwrap(), Language::German);
}

#[test]
fn bm25_matches_its_formula() {
    let scorer = Bm25::default().scorer(10, 1000);
    let expected = (1.0 + 8.5 / 2.5f64).ln() * 3.0 * 2.2 / (3.0 + 1.2 * (0.25 + 0.75 * 0.5));
    assert!((scorer.score(scorer.rarity(2), 3, 50) - expected).abs() < 1e-12);
    assert!(Bm25::new(f64::NAN, 0.5).is_err() && Bm25::new(1.0, 1.5).is_err());
}

#[test]
fn the_best_are_kept_and_ties_go_to_the_lesser_id() {
    for k in [0, 1, 7, usize::MAX] {
        let (mut top, mut all) =
            (TopK::new(k), Vec::from_iter((0..500).map(|n| (n * 37 % 500, (n % 9) as f64))));
        all.iter().for_each(|&(id, score)| top.offer(id, score));
        all.sort_by_key(|&(id, score)| (-score as i64, id));
        all.truncate(k);
        assert_eq!(top.into_sorted(), all);
    }
}

#[test]
fn extreme_vectors_score_rightly_and_unsound_ones_are_refused() {
    let cosine = Probe::new(&[1e30, 0.0], Metric::Cosine).unwrap();
    let scores =
        [[1e30, 0.0], [-1e-30, 0.0], [0.0, 0.0]].map(|other| cosine.score(&other).unwrap());
    assert_eq!(scores, [1.0, -1.0, 0.0]);
    assert!(cosine.score(&[1.0]).is_err() && cosine.score(&[1.0, f32::NAN]).is_err());
    for vector in [&[][..], &[0.0], &[f32::INFINITY]] {
        assert!(Probe::new(vector, Metric::Cosine).is_err());
    }
}
