% SWI-Prolog's side of swi_prolog_test.py.
:- initialization(main, main).

main([same, Original, Dump]) :-
    readable_cases(Original, Expected),
    readable_cases(Dump, Found),
    length(Expected, Count),
    Count > 1000,
    findall(Fault, fault(Expected, Found, Fault), Faults),
    forall(member(Fault, Faults), (write_canonical(Fault), nl)),
    Faults == [].
main([rewrite, Original, Target]) :-
    readable_terms(Original, Terms),
    setup_call_cleanup(
        open(Target, write, Out, [encoding(utf8)]),
        forall(member(Term, Terms), write_term(Out, Term, [quoted(true), fullstop(true), nl(true)])),
        close(Out)).

fault(Expected, Found, differs(Number, Term)) :-
    ord_list_to_assoc(Found, Table),
    member(Number-Term, Expected),
    \+ ( get_assoc(Number, Table, Same), Same =@= Term ).
fault(Expected, Found, not_refused(Number, Term)) :-
    ord_list_to_assoc(Expected, Table),
    member(Number-Term, Found),
    \+ get_assoc(Number, Table, _),
    \+ ( sub_term(Part, Term), digit_first_atom(Part) ).

digit_first_atom(Term) :- atom(Term), sub_atom(Term, 0, 1, _, First), char_type(First, digit).

readable_cases(File, Cases) :-
    readable_terms(File, Terms),
    findall(Number-Term, member(case(Number, Term), Terms), Cases).

readable_terms(File, Terms) :-
    setup_call_cleanup(open(File, read, In, [encoding(utf8)]), findall(Term, readable_term(In, Term), Terms), close(In)).

% A line at a time, so that a bad case cannot swallow the next.
readable_term(In, Term) :-
    repeat,
    read_line_to_string(In, Line),
    (   Line == end_of_file
    ->  !, fail
    ;   catch(term_string(Term, Line), error(_, _), fail),
        \+ ( sub_term(Part, Term), unsupported(Part) ),
        ( Term = (:- Operators) -> call(Operators) ; true )
    ).

unsupported(Term) :- is_dict(Term).
unsupported(Term) :- compound(Term), compound_name_arity(Term, Name, Arity), ( Arity == 0 ; Name == '.' ).
