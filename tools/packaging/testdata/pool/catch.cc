#if __has_include(<catch2/catch_test_macros.hpp>)
#include <catch2/catch_test_macros.hpp>
#else
#include <catch2/catch.hpp>
#endif

#define CASE(name) TEST_CASE("Pool." #name)
#define EXPECT_SAME(a, b) CHECK((a) == (b))
#define REQUIRE_SAME(a, b) REQUIRE((a) == (b))
#include "cases.h"

TEST_CASE("-odd, [name] \"é\" \\ ~") { CHECK(1 == 0); }
TEST_CASE("Pool.Wrong", "[!shouldfail]") { CHECK(1 == 0); }
