#include <gtest/gtest.h>

#define CASE(name) TEST(Pool, name)
#define EXPECT_SAME EXPECT_EQ
#define REQUIRE_SAME ASSERT_EQ
#include "cases.h"

TEST(Pool, DISABLED_Later) {}
TEST(Pool, Dies) { EXPECT_DEATH(abort(), ""); }
