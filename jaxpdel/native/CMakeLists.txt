cmake_minimum_required(VERSION 3.22)
project(jaxpdel LANGUAGES CXX)

option(JAXPDEL_CHECKED "Build with assertions, AddressSanitizer and UBSan" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module
             OPTIONAL_COMPONENTS Development.SABIModule)
find_package(Threads REQUIRED)

function(find_python_package result name)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.util as u; print(u.find_spec('${name}').submodule_search_locations[0])"
    OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  set(${result} "${folder}" PARENT_SCOPE)
endfunction()
find_python_package(jaxlib_folder jaxlib)
find_python_package(nanobind_folder nanobind)
find_package(nanobind CONFIG REQUIRED HINTS "${nanobind_folder}/cmake")

# nanobind 3.1 counts on libstdc++ to include this, and ziglang's libc++ does not.
add_compile_options("SHELL:-include cstdio")

# Fused multiply-adds would round differently from one instruction set to the next.
add_library(options INTERFACE)
target_compile_options(options INTERFACE -Wall -Wextra -Wno-psabi -ffp-contract=off -fno-math-errno
                       -fno-trapping-math)
# The kernels join conditions with & and | so as not to branch.
target_compile_options(options INTERFACE $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-bitwise-instead-of-logical>)
if(JAXPDEL_CHECKED)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(options INTERFACE ${sanitizers} -O1 -g1 -UNDEBUG)
  target_compile_definitions(options INTERFACE JAXPDEL_CHECKED _GLIBCXX_ASSERTIONS)
  target_link_options(options INTERFACE ${sanitizers})
endif()

nanobind_add_module(_native STABLE_ABI NOMINSIZE NOSTRIP NB_SUPPRESS_WARNINGS
                    module.cpp kernels/handlers.cpp kernels/workers.cpp bound/flow.cpp bound/visits.cpp)
target_include_directories(_native SYSTEM PRIVATE "${jaxlib_folder}/include")
target_link_libraries(_native PRIVATE options Threads::Threads)

# Compiles a source once more, into the namespace `name`, which the source knows as `macro`.
function(add_variant source macro name)
  add_library(${name} OBJECT ${source})
  target_compile_definitions(${name} PRIVATE ${macro}=${name})
  target_compile_options(${name} PRIVATE ${ARGN})
  target_link_libraries(${name} PRIVATE options)
  target_link_libraries(_native PRIVATE ${name})
endfunction()
add_variant(convoy/search.cpp GOODS one_good -DONE_GOOD=true)
add_variant(convoy/search.cpp GOODS many_goods -DONE_GOOD=false)
add_variant(kernels/scorer.cpp INSTRUCTIONS plain)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  target_compile_definitions(_native PRIVATE JAXPDEL_X86)
  add_variant(kernels/scorer.cpp INSTRUCTIONS avx2 -mavx2 -mpopcnt)
  add_variant(kernels/scorer.cpp INSTRUCTIONS avx512 -mavx512f -mavx512vl -mavx512dq -mpopcnt -mprefer-vector-width=256)
endif()

install(TARGETS _native LIBRARY DESTINATION jaxpdel/native)
# An editable install reads these from the checkout.
if(NOT SKBUILD_STATE STREQUAL "editable")
  install(DIRECTORY ../../conf DESTINATION jaxpdel)
  install(FILES ../../experiments/evaluate.cpp DESTINATION jaxpdel/bench)
endif()
