int size;
void push(void) { size++; }
