"""The names that mean something to a Prolog system."""

from __future__ import annotations


def _indicators(text: str) -> frozenset[tuple[str, int]]:
    pairs = (word.rpartition("/") for word in text.split())
    return frozenset((name, int(arity)) for name, _, arities in pairs for arity in arities)


#: What a program cannot define, or not without changing how it is loaded. `p/12` is p/1 and p/2.
SYSTEM = _indicators(r"""
    !/0 ,/2 ;/2 ->/2 *->/2 \+/1 =/2 \=/2 ==/2 \==/2 </2 >/2 =</2 >=/2 =:=/2 =\=/2 @</2 @>/2 @=</2
    @>=/2 =../2 :/2 :-/12 ?-/1 -->/2 =>/2 ^/2 |/2 abolish/1 acyclic_term/1 arg/3 asserta/1 assertz/1
    at_end_of_stream/01 atom/1 atom_chars/2 atom_codes/2 atom_concat/3 atom_length/2 atomic/1
    bagof/3 call/12345678 callable/1 catch/3 char_code/2 char_conversion/2 clause/2 close/12
    compare/3 compound/1 copy_term/2 current_char_conversion/2 current_input/1 current_op/3
    current_output/1 current_predicate/1 current_prolog_flag/2 discontiguous/1 dynamic/1
    end_of_file/0 fail/0 false/0 findall/3 float/1 flush_output/01 functor/3 get_byte/12 get_char/12
    get_code/12 goal_expansion/24 ground/1 halt/01 initialization/1 integer/1 is/2 keysort/2
    length/2 message_queue_create/2 message_queue_destroy/1 message_queue_property/2 multifile/1
    mutex_create/2 mutex_destroy/1 mutex_lock/1 mutex_property/2 mutex_trylock/1 mutex_unlock/1
    nl/01 nonvar/1 number/1 number_chars/2 number_codes/2 numbervars/3 once/1 op/3 open/34
    peek_byte/12 peek_char/12 peek_code/12 phrase/23 predicate_property/2 put_byte/12 put_char/12
    put_code/12 read/12 read_term/23 repeat/0 retract/1 retractall/1 set_input/1 set_output/1
    set_prolog_flag/2 set_stream_position/2 sort/2 setof/3 stream_property/2 sub_atom/5
    subsumes_term/2 table/1 term_expansion/24 term_variables/2 thread_create/3 thread_detach/1
    thread_get_message/123 thread_peek_message/12 thread_property/2 thread_self/1
    thread_send_message/2 thread_signal/2 throw/1 tnot/1 true/0 unify_with_occurs_check/2 var/1
    with_mutex/2 write/12 write_canonical/12 write_term/23 writeq/12 exception/3 file_search_path/2
    message_hook/3 portray/1 prolog_load_file/2 library_directory/1 prolog_file_type/2
    expand_query/4 expand_answer/2
    """)

#: Library predicates that the reader gives a meaning, unless the program defines them.
KNOWN = _indicators("""
    aggregate_all/3 dif/2 forall/2 max_list/2 member/2 memberchk/2 min_list/2 msort/2 not/1
    not_exists/1 otherwise/0 sk_not/1 string/1 sum_list/2 sumlist/2 append/3 between/3 last/2
    reverse/2 select/3 undefined/0
    """)

#: Library predicates that it refuses, unless the program defines them.
UNSUPPORTED = _indicators("""
    abolish_all_tables/0 aggregate/3 assert/1 atom_number/2 atom_string/2 atomic_list_concat/23
    b_getval/2 b_setval/2 call_delays/2 consult/1 delete/3 exclude/3 flatten/2 foldl/456 format/123
    get_residual/2 ignore/1 include/3 is_list/1 list_to_set/2 maplist/2345 nb_getval/2 nb_setval/2
    nth0/3 nth1/3 number_string/2 numlist/3 permutation/2 plus/3 predsort/3 print/1 print_message/2
    random/1 random_between/3 shell/12 sort/4 split_string/4 string_concat/3 string_length/2
    subtract/3 succ/2 tab/1 tfindall/3 writeln/1 =@=/2
    """)

#: The part of the library that is written in rules, which are evaluated on demand.
LIBRARY = {
    ("append", 3): "append([],L,L). append([H|T],L,[H|R]) :- append(T,L,R).",
    ("between", 3): "between(L,H,L) :- L =< H. between(L,H,X) :- between(L,H,Y), Y < H, X is Y+1.",
    ("last", 2): "last([X],X). last([_|T],X) :- last(T,X).",
    ("reverse", 2): "reverse([],[]). reverse([H|T],R) :- reverse(T,S), append(S,[H],R).",
    ("select", 3): "select(X,[X|T],T). select(X,[H|T],[H|R]) :- select(X,T,R).",
    ("undefined", 0): "undefined :- tnot(undefined).",
}
