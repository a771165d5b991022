// 1 -- none: data race on image
#include <pthread.h>
#include <string.h>

int image[200][200];
void *clear(void *a) {
  memset(image, 0, sizeof image);
  return 0;
}
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, clear, 0);
  image[150][0] = 1;
  pthread_join(t, 0);
}
