% SWI-Prolog as a peer, with no factdex.
:- include(timed).
:- dynamic t/3, key/1, copy/3.

work(load, Path, read_all(Files)) :- !, files(Path, Files).
work(dump, Path, write_all(Terms)) :- !, files(Path, Files), findall(Term, term_in(Files, Term), Terms).
work(factor, _, rewrite) :- !.
work(difference, _, difference) :- !.
work(Operation, _, Work) :-
    files(parts, Files),
    forall(term_in(['keys.pl'|Files], Fact), assertz(Fact)),
    asserted(Operation, Work).

asserted(values, index_copies(Copies, [Key])) :- facts(Facts), maplist(as_copy, Facts, Copies), once(key(Key)).
asserted(look_up, look_up(Keys)) :- keys(Keys).
asserted(batch, look_up(Keys)) :- keys(Keys).
asserted(read, count_of(t(_, _, _))).
asserted(term_index, index_copies(Copies, Keys)) :-
    keys(Keys), facts(Facts), same_length(Keys, First), prefix(First, Facts), maplist(as_copy, First, Copies).

files(Path, Files) :-
    ( exists_directory(Path) -> atom_concat(Path, '/*.pl', Pattern), expand_file_name(Pattern, Files) ; Files = [Path] ).

term_in(Files, Term) :-
    member(File, Files),
    setup_call_cleanup(open(File, read, Stream), term_of(Stream, Term), close(Stream)).

term_of(Stream, Term) :-
    repeat,
    read_term(Stream, Term, [syntax_errors(quiet)]),
    ( Term == end_of_file -> !, fail ; true ).

read_all(Files, _) :- forall(term_in(Files, _), true).
rewrite(_) :- findall(Term, term_in(['parts/0.pl'], Term), Terms), write_all(Terms, _).

write_all(Terms, _) :-
    setup_call_cleanup(open(copied, write, Stream), forall(member(Term, Terms), format(Stream, '~q.~n', [Term])),
                       close(Stream)).

as_copy(t(S, K, O), copy(S, K, O)).

% The first call builds the index.
index_copies(Copies, Keys, _) :-
    retractall(copy(_, _, _)),
    maplist(assertz, Copies),
    count_of(( member(Key, Keys), copy(Key, _, _) ), _).

difference(Size) :-
    set_of('parts/0.pl', Left), set_of('parts/1.pl', Right),
    ord_subtract(Left, Right, Set), length(Set, Size).

set_of(File, Set) :- findall(Term, term_in([File], Term), Terms), sort(Terms, Set).
