#include <iostream>

#include <tamis/tamis.h>

int main() { std::cout << tamis::DataFile::open("-").load().count(tamis::parse("n > 1")); }
