//! Whatever the text, there is a value or a message, and never a panic.

use proptest::prelude::*;

use super::*;

/// Uses most of the language, with a space between tokens, so that changes to it reach every stage.
const SOUND: &str = "use mean , diff , sort from numpy ; use stdev , mode from statistics ; unit vole ;
s = ( n : 3 , null , 1 ) [ vole / m ** 2 ] ; a = [ [ 1 , 2 ] , [ 3 , 4.5 ] ] [ degC ] ; f ( x ) = x ** 2 if x > 0 else - x ;
t = Table ( s , ( w : 'a' , 'b' , 'a' ) ) ; ( p , q ) = t [ 0 ] ; e = s [ 0 : 0 ] ; vary ( ( v : 1 , 2 ) ) ;
print ( map ( f , range ( 0 , 3 , 1 ) ) , t select w where w in ( 'a' , q ) , a [ 1 ] [ : : - 1 ] [ K ] , 1 + 2 j ) ;
print ( summarise ( t , 'w' , m = ( g : mean ( g . n ) ) ) , join ( t , t , 'w' ) , diff ( a ) , sort ( e ) , mode ( s ) ) ;
print ( reduce ( ( x , y : x + y * v ) , filter ( ( x : x == p ) , s ) ) , stdev ( s ) , s : array , sum ( e ) ) ;
view lineplot ( t , 'w' , 'n' ) ; view scatterplot ( a , [ 1 , 2 ] , ( 'a' , 'b' ) )";

#[test]
fn the_sound_script_is_sound() {
    Desk::new().enter(SOUND);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, ..crate::testing::seeded() })]

    #[test]
    fn swapped_words_never_panic(swaps in prop::collection::vec(any::<[prop::sample::Index; 2]>(), 1..3)) {
        let mut words: Vec<_> = SOUND.split_whitespace().collect();
        let values: Vec<_> = (0..words.len()).filter(|&at| words[at].ends_with(|c: char| c.is_alphanumeric() || c == '\'')).collect();
        for [to, from] in swaps {
            words[*to.get(&values)] = words[*from.get(&values)];
        }
        let outcome = Desk::new().try_enter(&words.join(" "));
        prop_assert!(outcome.err().is_none_or(|report| report.has_errors()));
    }

    #[test]
    fn any_characters_are_coloured_and_answered(text in r#"[a-c0-2 ()\[\]:,.=*'"\\#é°\n-]{0,24}"#) {
        let tokens = super::super::tokens(&text);
        prop_assert!(tokens.iter().all(|token| text.get(token.range.clone()).is_some_and(|part| !part.is_empty())));
        prop_assert!(Desk::new().try_enter(&text).err().is_none_or(|report| report.has_errors()));
    }
}
