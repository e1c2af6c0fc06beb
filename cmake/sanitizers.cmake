# SPDX-License-Identifier: GPL-3.0-or-later
# Flags for SCMA_SANITIZE and SCMA_FUZZ. scripts/sanitize drives these builds.

if(SCMA_SANITIZE STREQUAL "address")
    set(sanitizer_flags -fsanitize=address,undefined -fno-sanitize-recover=all)
    add_compile_definitions(_GLIBCXX_ASSERTIONS)
elseif(SCMA_SANITIZE STREQUAL "thread")
    set(sanitizer_flags -fsanitize=thread)
elseif(SCMA_SANITIZE)
    message(FATAL_ERROR "SCMA_SANITIZE is '${SCMA_SANITIZE}'; it must be address, thread or empty")
endif()

if(SCMA_FUZZ)
    if(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
        message(FATAL_ERROR "SCMA_FUZZ needs Clang, not ${CMAKE_CXX_COMPILER_ID}; "
            "pass -DCMAKE_CXX_COMPILER=clang++")
    endif()
    list(APPEND sanitizer_flags -fsanitize=fuzzer-no-link)
endif()

if(sanitizer_flags)
    add_compile_options(${sanitizer_flags} -O1 -g1 -fno-omit-frame-pointer -UNDEBUG)
    add_link_options(${sanitizer_flags})
endif()
