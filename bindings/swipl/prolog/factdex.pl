:- module(factdex,
          [ factdex_attach/1,           % :Source
            factdex_attach/2,           % :Source, +Options
            factdex_detach/1,           % :Source
            factdex_open/2,             % +Source, -Db
            factdex_open/3,             % +Source, -Db, +Options
            factdex_close/1,            % +Db
            factdex_load/2,             % +Source, +File
            factdex_load/3,             % +Source, +File, +Options
            factdex_query/2,            % :Db, +Goal
            factdex_query/3,            % :Db, +Goal, +Options
            factdex_match/4,            % :Db, +Match, +Head, -Clause
            factdex_count/3,            % :Db, +Goal, -Count
            factdex_count/4             % :Db, +Goal, -Count, +Options
          ]).
:- use_module(factdex/foreign).
:- use_module(factdex/attach).
:- autoload(library(apply), [maplist/2, maplist/3]).
:- autoload(library(error), [must_be/2, domain_error/2, existence_error/2]).

/** <module> Large fact bases that open at once

A Source is a database file, any file or folder that factdex reads, string(Text), or a list of the last two kinds.
A Db is a handle from factdex_open/2, or a Source as it was given to factdex_attach/1 in this module or in `user`.

The engine's errors are error(factdex_error(Kind, Message, Details), _).
*/

:- meta_predicate
    factdex_attach(:), factdex_attach(:, +), factdex_detach(:), factdex_query(:, +), factdex_query(:, +, +),
    factdex_match(:, +, +, -), factdex_count(:, +, -), factdex_count(:, +, -, +).

% attached_as(?Source, ?Module, ?Inputs, ?Handle): a relative path keeps its meaning after the directory has changed.
:- dynamic attached_as/4.
:- volatile attached_as/4.

%!  factdex_attach(:Source) is det.
%!  factdex_attach(:Source, +Options) is det.
%
%   Defines the predicates and operators of Source, which may also be a handle, as consult/1 would. Attaching it again
%   brings in its latest commit. Options are those of factdex_open/3, and dynamic(false), which leaves the facts of
%   dynamic predicates in the database, unchangeable, rather than copying them.
factdex_attach(Source) :-
    factdex_attach(Source, []).

factdex_attach(Module:Source, Options) :-
    check_options(attach, Options),
    ( memberchk(dynamic(HonoursDynamic), Options) -> true ; HonoursDynamic = true ),
    (   blob(Source, factdex)
    ->  with_mutex(factdex_attach, attach(Module, Source, Source, HonoursDynamic))
    ;   inputs(Source, Inputs),
        open_inputs(Inputs, Db, Options),
        catch(with_mutex(factdex_attach, attach_own(Module:Source, Inputs, Db, HonoursDynamic)),
              Error,
              ( close_handle(Db), throw(Error) ))
    ).

% The handle stays the same when the database is replaced, as other threads may be about to use it.
attach_own(Module:Source, Inputs, Db, HonoursDynamic) :-
    attach(Module, Inputs, Db, HonoursDynamic),
    ( attached_as(_, Module, Inputs, Handle) -> move_handle(Db, Handle) ; Handle = Db ),
    (   once(attached_as(Source, Module, Latest, _)),
        Latest == Inputs
    ->  true
    ;   asserta(attached_as(Source, Module, Inputs, Handle))
    ).

%!  factdex_detach(:Source) is det.
%
%   Removes the predicates that factdex_attach/1 defined. Calls that are running finish on the old database.
factdex_detach(Module:Source) :-
    must_be(ground, Source),
    ( with_mutex(factdex_attach, detach_source(Module, Source)) -> true ; existence_error(factdex_attachment, Source) ).

detach_source(Module, Db) :-
    blob(Db, factdex),
    !,
    detach(Module, Db).
detach_source(Module, Source) :-
    attached_as(Source, Module, Inputs, Handle),
    detach(Module, Inputs),
    retractall(attached_as(_, Module, Inputs, _)),
    close_handle(Handle).

%!  factdex_open(+Source, -Db) is det.
%!  factdex_open(+Source, -Db, +Options) is det.
%
%   Maps a database file, or loads other input into memory. Options are format/1, encoding/1, skip_errors/1,
%   threads/1, memory/1, and for tables name/1, delimiter/1, quote/1, types/1 and header/1.
factdex_open(Source, Db) :-
    factdex_open(Source, Db, []).

factdex_open(Source, Db, Options) :-
    check_options(open, Options),
    inputs(Source, Inputs),
    open_inputs(Inputs, Db, Options).

open_inputs([File], Db, _) :-
    atom(File),
    ( file_name_extension(_, fdx, File) ; is_database_file(File) ),
    !,
    open_file(File, Db).
open_inputs(Inputs, Db, Options) :-
    load_sources(Inputs, [], Options, Db).

%!  factdex_close(+Db) is det.
%
%   Gives up a handle without waiting for atom garbage collection. Running goals and attached predicates go on.
factdex_close(Db) :-
    close_handle(Db).

%!  factdex_load(+Source, +File) is det.
%!  factdex_load(+Source, +File, +Options) is det.
%
%   Makes the database File. Options are those of factdex_open/3, and replace(true).
factdex_load(Source, File) :-
    factdex_load(Source, File, []).

factdex_load(Source, File, Options) :-
    check_options(load, Options),
    inputs(Source, Inputs),
    absolute_file_name(File, Path),
    load_sources(Inputs, Path, Options, _).

% A path becomes an atom, and text a string.
inputs(Source, Inputs) :-
    (   is_list(Source)
    ->  maplist(input, Source, Inputs)
    ;   input(Source, Input),
        Inputs = [Input]
    ).

input(Source, String) :-
    subsumes_term(string(_), Source),
    !,
    Source = string(Text),
    text_to_string(Text, String).
input(Source, Path) :-
    (   absolute_file_name(Source, Path, [extensions(['', fdx, pl]), access(read), file_errors(fail)])
    ->  true
    ;   absolute_file_name(Source, Path, [file_type(directory), access(read), file_errors(fail)])
    ->  true
    ;   existence_error(source_sink, Source)
    ).

%!  factdex_query(:Db, +Goal) is nondet.
%!  factdex_query(:Db, +Goal, +Options) is nondet.
%
%   The engine solves all of Goal, with the database's rules and its own built-ins, and with the occurs check. It works
%   one answer ahead. Options are any_order(true), limit(Count), index(Method), max_depth(Calls), threads(Count) and
%   memory(Bytes).
factdex_query(Db, Goal) :-
    factdex_query(Db, Goal, []).

factdex_query(Db, Goal, Options) :-
    check_options(query, Options),
    handle(Db, Goal, Handle),
    search(Handle, Goal, Options, Goal).

%!  factdex_match(:Db, +Match, +Head, -Clause) is nondet.
%
%   Clause is a stored fact or rule whose head is among the `instances`, `generalizations` or `variants` of Head. Head
%   is not bound.
factdex_match(Db, Match, Head, Clause) :-
    must_be(oneof([instances, generalizations, variants]), Match),
    handle(Db, Head, Handle),
    search(Handle, Head, [match(Match)], Clause).

%!  factdex_count(:Db, +Goal, -Count) is det.
%!  factdex_count(:Db, +Goal, -Count, +Options) is det.
%
%   Counts answers without making them. Options are those of factdex_query/3, and match(Match).
factdex_count(Db, Goal, Count) :-
    factdex_count(Db, Goal, Count, []).

factdex_count(Db, Goal, Count, Options) :-
    check_options(count, Options),
    handle(Db, Goal, Handle),
    count_answers(Handle, Goal, Options, Count).

handle(Module:Db, Goal, Handle) :-
    ( callable(Goal) -> true ; must_be(callable, Goal) ),
    (   blob(Db, factdex)
    ->  Handle = Db
    ;   \+ ground(Db)
    ->  must_be(ground, Db)
    ;   ( Holder = Module ; Holder = user ),
        attached_as(Db, Holder, _, Attached)
    ->  Handle = Attached
    ;   throw(error(existence_error(factdex_attachment, Db),
                    context(_, 'give a handle from factdex_open/2, or a source as it was given to factdex_attach/1')))
    ).

% A misspelt option is an error: passed over, it could change how data is read.
check_options(_, Options) :-
    Options == [],
    !.
check_options(Call, Options) :-
    must_be(list, Options),
    maplist(check_option(Call), Options).

check_option(Call, Option) :-
    must_be(compound, Option),
    (   compound_name_arguments(Option, Name, [Value]),
        option_type(Call, Name, Type)
    ->  must_be(Type, Value)
    ;   domain_error(factdex_option, Option)
    ).

option_type(open, Name, atom) :- memberchk(Name, [format, encoding, name, delimiter, quote, types]).
option_type(open, header, boolean).
option_type(open, skip_errors, boolean).
option_type(open, Name, positive_integer) :- memberchk(Name, [threads, memory]).
option_type(attach, dynamic, boolean).
option_type(attach, Name, Type) :- option_type(open, Name, Type).
option_type(load, replace, boolean).
option_type(load, Name, Type) :- option_type(open, Name, Type).
option_type(query, any_order, boolean).
option_type(query, index, atom).
option_type(query, Name, positive_integer) :- memberchk(Name, [limit, max_depth, threads, memory]).
option_type(count, match, oneof([unifiable, instances, generalizations, variants])).
option_type(count, Name, Type) :- option_type(query, Name, Type).
