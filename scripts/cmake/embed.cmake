# cmake -DROOT=folder -DFILES=paths -DOUTPUT=file.c -P embed.cmake
# Writes the table that apps/rfd/embedded.h declares.
set(arrays "")
set(rows "")
set(count 0)
foreach(path IN LISTS FILES)
  file(READ ${ROOT}/${path} bytes HEX)
  string(REGEX REPLACE ".." "0x\\0," bytes "${bytes}")
  execute_process(COMMAND test -x ${ROOT}/${path} RESULT_VARIABLE not_executable)
  string(APPEND arrays "static const unsigned char file${count}[] = {${bytes}0};\n")
  string(APPEND rows "    {\"${path}\", (const char *)file${count}, sizeof file${count} - 1, "
                     "!${not_executable}},\n")
  math(EXPR count "${count} + 1")
endforeach()
file(WRITE ${OUTPUT} "#include \"embedded.h\"\n\n${arrays}\n"
                     "const EmbeddedFile EMBEDDED_FILES[] = {\n${rows}    {0},\n};\n")
