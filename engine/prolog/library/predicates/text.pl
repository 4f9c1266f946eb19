% Atoms, strings and characters.

text_to_string(T, S) :- var(T) -> '$expect'(text, T) ; '$to_string'(T, R), S = R.

atom_number(A, N) :-
    (atom(A) ; string(A)) -> '$atom_number'(A, N) ; nonvar(A) -> '$expect'(atom, A)
    ; number(N) -> '$atom_number'(A, N) ; '$expect'(number, N).

number_string(N, S) :- var(S) -> atom_string(N, S) ; '$atom_number'(S, N).

char_code(C, N) :-
    var(C) -> '$integer'(N), atom_codes(C, [N]) ; atom(C), atom_codes(C, Cs), Cs = [M] -> N = M
    ; '$expect'(character, C).

string_code(I, T, C) :- '$natural'(I), Before is I - 1, Before >= 0, sub_atom(T, Before, 1, _, A), char_code(A, C).

char_type(C, Type) :- atom(Type), atom(C) -> '$character'(C, N, char), '$in_class'(N, Type) ; '$classify'(Type, C, char).

code_type(C, Type) :- atom(Type), integer(C) -> '$in_class'(C, Type) ; '$classify'(Type, C, code).
'$classify'(Type, _, _) :- var(Type), instantiation_error(Type).
'$classify'(to_lower(X), C, As) :- !, '$recase'(C, X, As, upcase_atom, downcase_atom).
'$classify'(to_upper(X), C, As) :- !, '$recase'(C, X, As, downcase_atom, upcase_atom).
'$classify'(upper(X), C, As) :- !, '$classify'(to_upper(X), C, As), '$other_case'(C, upper, X, lower).
'$classify'(lower(X), C, As) :- !, '$classify'(to_lower(X), C, As), '$other_case'(C, lower, X, upper).
'$classify'(digit(W), C, As) :- !, between(48, 57, N), W is N - 48, '$character'(C, N, As).
'$classify'(xdigit(W), C, As) :-
    !, '$classify'(xdigit, C, As), '$character'(C, N, As), number_codes(V, [48, 120, N]), W = V.
'$classify'(Type, C, As) :-
    (var(C) -> between(0, 1114111, N) ; '$character'(C, N, As)), '$in_class'(N, Type), '$character'(C, N, As).
'$character'(C, N, As) :-
    integer(C) -> N = C ; nonvar(C) -> (atomic(C), atom_codes(C, [M]) -> N = M ; type_error(character, C))
    ; As == code -> '$integer'(N), C = N ; char_code(C, N).
'$recase'(C, X, As, There, Back) :-
    var(C), nonvar(X) -> '$recase'(X, C, As, Back, There)
    ; '$character'(C, N, As), char_code(A, N), '$change_case'(There, A, B), char_code(B, M), '$character'(X, M, As).
'$change_case'(How, A, B) :- How == upcase_atom -> upcase_atom(A, B) ; downcase_atom(A, B).
'$other_case'(C, Case, X, Other) :- code_type(C, Case), code_type(X, Other).

string_lower(T, S) :- downcase_atom(T, A), atom_string(A, S).

string_upper(T, S) :- upcase_atom(T, A), atom_string(A, S).

atom_concat(A, B, C) :-
    nonvar(A), nonvar(B) -> '$join_atom'([A, B], '', C)
    ; nonvar(B) -> sub_atom(C, N, _, 0, B), sub_atom(C, 0, N, _, A) ; sub_atom(C, 0, N, _, A), sub_atom(C, N, _, 0, B).

string_concat(A, B, C) :-
    nonvar(A), nonvar(B) -> '$join_string'([A, B], '', C)
    ; nonvar(B) -> sub_string(C, N, _, 0, B), sub_string(C, 0, N, _, A)
    ; sub_string(C, 0, N, _, A), sub_string(C, N, _, 0, B).

atomic_list_concat(L, A) :- '$join_atom'(L, '', A).
atomic_list_concat(L, Separator, A) :- ground(L) -> '$join_atom'(L, Separator, A) ; '$split_atom'(L, Separator, A).

concat_atom(L, A) :- atomic_list_concat(L, A).
concat_atom(L, Separator, A) :- atomic_list_concat(L, Separator, A).

normalize_space(Out, T) :-
    White = [32, 9, 10, 11, 12, 13], split_string(T, White, White, Words), char_code(Space, 32),
    '$join_atom'(Words, Space, A), '$deliver'(Out, A).
'$deliver'(Out, A) :-
    var(Out) -> instantiation_error(Out) ; Out = atom(X) -> X = A ; Out = string(X) -> atom_string(A, X)
    ; Out = codes(X) -> atom_codes(A, X) ; Out = chars(X) -> atom_chars(A, X)
    ; Out = codes(X, Tail) -> atom_codes(A, L), append(L, Tail, X)
    ; Out = chars(X, Tail) -> atom_chars(A, L), append(L, Tail, X) ; domain_error(output_sink, Out).

format(Out, Format, As) :- (is_list(As) -> L = As ; L = [As]), '$format'(Format, L, A), '$deliver'(Out, A).

term_to_atom(T, A) :- var(A) -> '$write_term'(T, A) ; '$read_term'(A, Read, _), T = Read.

term_string(T, S) :- var(S) -> '$write_term'(T, A), atom_string(A, S) ; term_to_atom(T, S).

atom_to_term(A, T, Bindings) :-
    '$read_term'(A, Read, Names), term_variables(Read, Vs), '$bindings'(Names, Vs, Found), T = Read, Bindings = Found.
'$bindings'([], [], []).
'$bindings'([Name|Names], [V|Vs], L) :- (Name == '' -> L = Rest ; L = [Name = V|Rest]), '$bindings'(Names, Vs, Rest).

split_string(T, Separators, Padding, Parts) :-
    text_to_string(T, A), text_to_string(Separators, B), text_to_string(Padding, C), '$split_string'(A, B, C, Parts).

rdf_text(Literal, Text) :-
    var(Literal) -> instantiation_error(Literal)
    ; Literal = literal(Value), ( var(Value) -> instantiation_error(Value)
    ; Value = lang(_, Form) -> Text = Form ; Value = type(_, Form) -> Text = Form ; Text = Value ).
