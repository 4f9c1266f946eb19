# Run as a script. Turns the Prolog files in FOLDER into the C source OUTPUT: their text, and a sorted
# list of where each name's clauses start. So a goal reads only the clauses that it calls.

file(GLOB files ${FOLDER}/*.pl)
set(text "\n")
foreach(file IN LISTS files)
  file(READ ${file} part)
  string(APPEND text "${part}")
endforeach()
string(REGEX REPLACE "\n *%[^\n]*" "" text "${text}")
string(REGEX REPLACE "\n +" " " text "${text}")

# A clause starts a line with its name.
string(REGEX MATCHALL "\n[^\n (.]+[ (.]" heads "${text}")
list(REMOVE_DUPLICATES heads)
set(rows "")
foreach(head IN LISTS heads)
  string(FIND "${text}" "${head}" start)
  string(REGEX REPLACE "^\n'?([^']+)'?.$" "\\1" name "${head}")
  list(APPEND rows "${name} ${start}")
endforeach()
list(SORT rows)
list(LENGTH rows count)
list(JOIN rows "\n" rows)
string(REPLACE "\\" "\\\\" rows "${rows}")
string(REGEX REPLACE "([^\n ]+) ([0-9]+)" "{\"\\1\", \\2}," rows "${rows}")

string(HEX "${text}" bytes)
string(REGEX REPLACE ".." "0x\\0," bytes "${bytes}")
file(WRITE ${OUTPUT} "#include \"engine/prolog/library/definitions.h\"
const char LIBRARY_TEXT[] = {${bytes}0};
const LibraryName LIBRARY_NAMES[] = {\n${rows}};
const size_t LIBRARY_NAME_COUNT = ${count};
")
